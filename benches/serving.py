"""Loading a million quads and dereferencing bundles, beside the Oxigraph server, Trifid and nginx."""

import random
import shutil
from collections import defaultdict
from functools import partial
from pathlib import Path
from urllib.parse import quote

import workload
from harness import LEXPLAIN, get_all, in_turns, report, request_rate, require, run
from servers import lexplain, nginx, oxigraph, trifid

TURTLE = "text/turtle"
# Trifid would take half an hour for all.
FOR_TRIFID = 500


def benchmark(scratch: Path) -> None:
    quads, ours, theirs = scratch / "workload.nq", scratch / "lexplain", scratch / "oxigraph"
    bundles = workload.write(quads, workload.MILLION_QUADS)

    def load(store: Path, command: list[str | Path]) -> float:
        shutil.rmtree(store, ignore_errors=True)
        return run(command).seconds

    seconds = in_turns(
        {
            "lexplain": lambda: load(ours, [*LEXPLAIN, "load", quads, "--store", ours]),
            "Oxigraph": lambda: load(theirs, ["oxigraph", "load", "--file", quads, "--location", theirs]),
        }
    )
    report("Load", seconds, "s", ("Oxigraph", "lexplain"))
    dereference(bundles, ours, theirs, scratch)
    sizes = {"lexplain": megabytes(ours), "Oxigraph": megabytes(theirs)}
    report("Disk", sizes, "MB", ("lexplain", "Oxigraph"))


def dereference(bundles: list[str], ours: Path, theirs: Path, scratch: Path) -> None:
    paths = ["/" + iri.removeprefix(workload.BASE) for iri in bundles]
    graph_paths = ["/store?graph=" + quote(iri, safe="") for iri in bundles]
    few, files = random.Random(1).sample(paths, FOR_TRIFID), scratch / "files"
    (files / "explanation").mkdir(parents=True)
    with (
        lexplain(ours) as cached,
        lexplain(ours, "--response-cache", "0") as uncached,
        oxigraph(theirs, "--union-default-graph") as endpoint,
        trifid(endpoint, scratch) as front,
        nginx(files) as static,
    ):
        bodies = get_all(cached, paths, TURTLE)
        for path, body in zip(paths, bodies, strict=True):
            (files / path[1:]).write_bytes(body)
        for address in cached, uncached, static:
            require(get_all(address, paths, TURTLE) == bodies, f"{address} sends other bytes")
        check(bundles, bodies, scratch)
        check(bundles, get_all(endpoint, graph_paths, TURTLE), scratch)
        # Trifid knows no graphs, and gives what is said of the bundle itself.
        for path, body in zip(few, get_all(front, few, TURTLE), strict=True):
            require(
                path.encode() in body and b"ExplanationBundle" in body, f"Trifid does not describe {path}"
            )
        targets = {
            "lexplain": (cached, paths),
            "lexplain without cache": (uncached, paths),
            "Oxigraph": (endpoint, graph_paths),
            "Trifid": (front, few),
            "nginx": (static, paths),
            "nginx with one file": (static, paths[:1]),
        }
        rates = in_turns(
            {name: partial(request_rate, *target, TURTLE, scratch) for name, target in targets.items()}
        )
    names = list(targets)
    report("GET of a bundle", rates, "per second", *((us, peer) for us in names[:2] for peer in names[2:]))


def check(bundles: list[str], bodies: list[bytes], scratch: Path) -> None:
    """Each body must have exactly the statements of its bundle."""
    graphs = defaultdict(list)
    for proof in range(workload.MILLION_QUADS):
        for quad in workload.quads(proof):
            graphs[quad[3]].append(workload.line(quad[:3]))
    end, turtle, triples = "<a:end> <a:of> <a:body> .\n", scratch / "bodies.ttl", scratch / "bodies.nt"
    turtle.write_bytes(f"\n{end}".encode().join(bodies))
    run(["oxigraph", "convert", "--from-file", turtle, "--to-file", triples])
    for bundle, text in zip(bundles, triples.read_text().split(end), strict=True):
        require(sorted(text.splitlines(keepends=True)) == sorted(graphs[f"<{bundle}>"]), f"{bundle} is wrong")


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.iterdir()) / 1e6
