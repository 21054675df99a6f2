"""This build beside another binary of lexplain, which LEXPLAIN_EARLIER names."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import shop
import universities
import workload
from harness import LEXPLAIN, get, in_turns, query, report, request_rate, require, run, seconds_of
from servers import lexplain

Programs = Mapping[str, Sequence[str]]
Addresses = Mapping[str, str]
NOW = "now"
EARLIER = "earlier"
TURTLE = "text/turtle"
JSON = "application/json"


def benchmark(scratch: Path) -> None:
    binary = os.environ.get("LEXPLAIN_EARLIER")
    if binary is None:
        print("Not compared with an earlier binary: LEXPLAIN_EARLIER is not set")
        return
    programs = {NOW: LEXPLAIN, EARLIER: [binary, *LEXPLAIN[1:]]}
    published(programs, scratch)
    queries(programs, scratch)
    derived(programs, scratch)


def fill(programs: Programs, name: str, scratch: Path, *arguments: str | Path) -> float:
    shutil.rmtree(scratch / name, ignore_errors=True)
    return run([*programs[name], *arguments, "--store", scratch / name]).seconds


@contextmanager
def serving(programs: Programs, scratch: Path) -> Iterator[Addresses]:
    with (
        lexplain(scratch / NOW, "--response-cache", "0", program=programs[NOW]) as now,
        lexplain(scratch / EARLIER, "--response-cache", "0", program=programs[EARLIER]) as earlier,
    ):
        yield {NOW: now, EARLIER: earlier}


def compare_rates(title: str, paths: list[str], accept: str, addresses: Addresses, scratch: Path) -> None:
    for path in paths[:100]:
        now, earlier = (len(get(address + path, accept)) for address in addresses.values())
        require(abs(now - earlier) < earlier / 5, f"the answers for {path} differ")
    measures = {
        name: partial(request_rate, address, paths, accept, scratch) for name, address in addresses.items()
    }
    report(title, in_turns(measures), "a second", (NOW, EARLIER))


def published(programs: Programs, scratch: Path) -> None:
    quads = scratch / "workload.nq"
    bundles = workload.write(quads, workload.MILLION_QUADS)
    seconds = in_turns({name: partial(fill, programs, name, scratch, "load", quads) for name in programs})
    report("Load", seconds, "s", (EARLIER, NOW))
    with serving(programs, scratch) as addresses:
        paths = ["/" + iri.removeprefix(workload.BASE) for iri in bundles]
        compare_rates("GET of a published bundle", paths, TURTLE, addresses, scratch)
        pages = [f"/explain?data={workload.BASE}data/{proof}-0-16" for proof in range(1000)]
        compare_rates("The page of a published proof", pages, "text/html", addresses, scratch)


def queries(programs: Programs, scratch: Path) -> None:
    shop.write(scratch / "shop.trig")
    for name in programs:
        fill(programs, name, scratch, "load", scratch / "shop.trig")

    def mix(address: str) -> float:
        texts = [shop.PREFIXES + text for text in shop.QUERIES.values()]
        return 1000 * sum(seconds_of(partial(query, f"{address}/sparql", text, "text/csv")) for text in texts)

    with serving(programs, scratch) as addresses:
        times = in_turns({name: partial(mix, address) for name, address in addresses.items()})
    report("The query mix", times, "ms", (EARLIER, NOW))


def derived(programs: Programs, scratch: Path) -> None:
    data = scratch / "universities.nt"
    universities.write(data, universities.DEPARTMENTS)
    arguments: list[str | Path] = ["reason", universities.ONTOLOGY, data, "--rules", "owl-rl"]
    report(
        "Reasoning, once",
        {name: fill(programs, name, scratch, *arguments) for name in programs},
        "s",
        (EARLIER, NOW),
    )
    with serving(programs, scratch) as addresses:
        links = "?data <http://ns.inria.fr/ratio4ta/v3#hasExplanation> ?bundle"
        text = f"SELECT ?data ?bundle {{ {links} FILTER CONTAINS(STR(?data), 'lx1-00') }}"
        answer = query(f"{addresses[NOW]}/sparql", text, "text/csv")
        rows = [row.split(",") for row in answer.split()[1:]]
        conclusions, bundles = (
            ["/" + iri.split("/", 3)[3] for iri in column] for column in zip(*rows, strict=True)
        )
        compare_rates("GET of a conclusion", conclusions, TURTLE, addresses, scratch)
        compare_rates("GET of a derived bundle", bundles, TURTLE, addresses, scratch)
        compare_rates(
            "Explaining a conclusion", [f"/explain?data={data}" for data, _ in rows], JSON, addresses, scratch
        )
