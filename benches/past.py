"""Reading the past and the present of a long history, shaped like the one in the PROV-STAR paper."""

import json
import random
import urllib.request
from pathlib import Path

from harness import (
    LEXPLAIN,
    get,
    in_turns,
    query,
    report,
    request_rate,
    require,
    run,
    seconds_of,
    send,
)
from servers import lexplain, oxigraph
from workload import BASE

TRIPLES = "application/n-triples"
UNITS, PROPERTIES = 50, 10
# The cache would hide what history costs.
OPTIONS = "--public-history", "--log", "warn", "--response-cache", "0"
# Each size is a number of changes and a number of graphs, which have 500 triples each.
# Oxigraph's time grows with the square of the changes, so it gets few.
FULL, SMALL = (10_000, 120), (10, 2)
# The paper's figure 8, in meaning: what was added by then, and not removed since.
RECOVERY = """PREFIX prov: <http://www.w3.org/ns/prov#>
PREFIX provs: <http://www.bosch.com/semantics/prov-star#>
CONSTRUCT { ?s ?p ?o } WHERE {
  BIND("TIME"^^<http://www.w3.org/2001/XMLSchema#dateTime> AS ?past)
  ?in a provs:TripleGenerationSet ; prov:generatedAtTime ?added .
  FILTER(?added <= ?past)
  << ?s ?p ?o >> provs:belongsTo ?in .
  FILTER NOT EXISTS {
    << ?s ?p ?o >> provs:belongsTo ?out .
    ?out prov:invalidatedAtTime ?removed .
    FILTER(?removed > ?added && ?removed <= ?past)
  }
}"""


def benchmark(scratch: Path) -> None:
    (scratch / "tokens").write_text("bench secret *")
    options = "--base", BASE, "--tokens", scratch / "tokens", *OPTIONS
    with lexplain(scratch / "small", *options) as address:
        beside_oxigraph(address, scratch)
    with lexplain(scratch / "full", *options) as address:
        at_full_size(address, scratch)


def beside_oxigraph(address: str, scratch: Path) -> None:
    revision, past = write_history(address, *SMALL)
    provenance = query(f"{address}/-/history/sparql", "CONSTRUCT WHERE { ?s ?p ?o }", TRIPLES)
    (scratch / "history.nt").write_text(provenance)
    run(["oxigraph", "load", "--file", scratch / "history.nt", "--location", scratch / "oxigraph"])
    time = json.loads(get(f"{address}/-/history/{revision}", "application/json"))["time"]
    with oxigraph(scratch / "oxigraph") as peer:

        def by_query() -> None:
            found = query(f"{peer}/query", RECOVERY.replace("TIME", time), TRIPLES)
            require(set(found.splitlines()) == past, "Oxigraph recovered another graph")

        seconds = in_turns(
            {
                "lexplain": lambda: 1000 * seconds_of(lambda: recover(address, revision, past)),
                "Oxigraph": lambda: 1000 * seconds_of(by_query),
            }
        )
    report(f"Recovery among {SMALL[0]} changes", seconds, "ms", ("Oxigraph", "lexplain"))


def at_full_size(address: str, scratch: Path) -> None:
    revision, past = write_history(address, *FULL)
    seconds = in_turns({"lexplain": lambda: seconds_of(lambda: recover(address, revision, past))})
    print(f"Recovery among {FULL[0]:,} changes (s): {seconds['lexplain']:.2f}")

    (scratch / "present.nq").write_text(get(f"{address}/-/graphs", "application/n-quads"))
    run([*LEXPLAIN, "load", scratch / "present.nq", "--store", scratch / "fresh", "--base", BASE])
    paths = [f"/unit/{graph}-{unit}" for graph in range(FULL[1]) for unit in range(UNITS)]
    with lexplain(scratch / "fresh", *OPTIONS) as fresh:
        for path in paths[::100]:
            old, new = (sorted(get(host + path, TRIPLES).splitlines()) for host in (address, fresh))
            require(old == new and len(old) == PROPERTIES, f"the stores disagree on {path}")
        rates = in_turns(
            {
                "history": lambda: request_rate(address, paths, "text/turtle", scratch),
                "no history": lambda: request_rate(fresh, paths, "text/turtle", scratch),
            }
        )
    report("GET of the present", rates, "per second", ("history", "no history"))


def recover(address: str, revision: int, expected: set[str]) -> None:
    found = query(f"{address}/sparql?at={revision}", "CONSTRUCT WHERE { ?s ?p ?o }", TRIPLES)
    require(set(found.splitlines()) == expected, "lexplain recovered another graph")


def write_history(address: str, changes: int, graphs: int) -> tuple[int, set[str]]:
    """Fill the graphs, then replace half of one at a time. Give a late revision and its triples."""
    dice, late, past = random.Random(1), changes * 4 // 5, set()
    values = [[0] * (UNITS * PROPERTIES) for _ in range(graphs)]

    def lines(graph: int) -> list[str]:
        return [
            f'<{BASE}unit/{graph}-{slot // PROPERTIES}> <{BASE}vocab/p{slot % PROPERTIES}> "v{value}" .'
            for slot, value in enumerate(values[graph])
        ]

    for revision in range(1, changes + 1):
        graph = revision - 1 if revision <= graphs else dice.randrange(graphs)
        for slot in dice.sample(range(UNITS * PROPERTIES), UNITS * PROPERTIES // 2):
            values[graph][slot] = (values[graph][slot] + dice.randrange(1, 1000)) % 1000
        headers = {"Authorization": "Bearer secret", "Content-Type": TRIPLES}
        body = "\n".join(lines(graph)).encode()
        done = json.loads(send(urllib.request.Request(f"{address}/g/{graph}", body, headers, method="PUT")))
        require(done["revision"] == revision and done["added"] + done["removed"] == 500, str(done))
        if revision == late:
            past = {line for each in range(graphs) for line in lines(each)}
    return late, past
