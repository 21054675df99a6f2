"""A mix of SPARQL queries, beside the Oxigraph server."""

from pathlib import Path

import shop
from harness import LEXPLAIN, in_turns, query, report, require, run, seconds_of
from servers import lexplain, oxigraph

ROWS = "text/tab-separated-values"


def benchmark(scratch: Path) -> None:
    data, ours, theirs = scratch / "shop.trig", scratch / "lexplain", scratch / "oxigraph"
    shop.write(data)
    run([*LEXPLAIN, "load", data, "--store", ours])
    run(["oxigraph", "load", "--file", data, "--location", theirs])
    with lexplain(ours) as us, oxigraph(theirs) as them:
        each = [compare(name, f"{us}/sparql", f"{them}/query") for name in shop.QUERIES]
    totals = {server: sum(times[server] for times in each) for server in each[0]}
    report("The mix", totals, "ms", ("Oxigraph", "lexplain"))


def compare(name: str, ours: str, theirs: str) -> dict[str, float]:
    text = shop.PREFIXES + shop.QUERIES[name]
    mine, other = (table(query(endpoint, text, ROWS)) for endpoint in (ours, theirs))
    require(mine == other and len(mine) > 1, f"the servers disagree on the query {name}")
    times = in_turns(
        {
            "lexplain": lambda: 1000 * seconds_of(lambda: query(ours, text, ROWS)),
            "Oxigraph": lambda: 1000 * seconds_of(lambda: query(theirs, text, ROWS)),
        }
    )
    report(f"Query {name}", times, "ms", ("Oxigraph", "lexplain"))
    return times


def table(tsv: str) -> list[list[tuple[str, str]]]:
    """The rows, in an order that depends neither on the rows' nor on the columns'."""
    columns, *rows = (line.split("\t") for line in tsv.splitlines())
    return sorted(sorted(zip(columns, row, strict=True)) for row in rows)
