"""Explanation pages, beside Trifid's page for one resource."""

import re
from pathlib import Path

import workload
from harness import LEXPLAIN, get, in_turns, report, request_rate, require, run
from servers import lexplain, oxigraph, trifid

PROOFS = 300
HTML = "text/html"


def benchmark(scratch: Path) -> None:
    small, large = load("small", 16, scratch), load("large", 156, scratch)
    places = [f"/place/{proof}-0" for proof in range(PROOFS)]
    run(["oxigraph", "load", "--file", scratch / "small.nq", "--location", scratch / "oxigraph"])
    with (
        lexplain(scratch / "small", "--log", "warn") as few,
        lexplain(scratch / "large", "--log", "warn") as many,
        oxigraph(scratch / "oxigraph", "--union-default-graph") as endpoint,
        trifid(endpoint, scratch) as them,
    ):
        for address, path, nodes in (few, small[0], 31), (many, large[0], 311):
            page = get(address + path, HTML)
            require(len(re.findall('id="step-', page)) == nodes and "Complete" in page, "a page lacks steps")
        require("Place 0-0" in get(them + places[0], HTML), "Trifid does not show the resource")
        rates = in_turns(
            {
                "31 nodes": lambda: request_rate(few, small, HTML, scratch),
                "311 nodes": lambda: request_rate(many, large, HTML, scratch),
                "Trifid": lambda: request_rate(them, places, HTML, scratch),
            }
        )
    report("Pages", rates, "per second", ("31 nodes", "Trifid"), ("31 nodes", "311 nodes"))


def load(name: str, links: int, scratch: Path) -> list[str]:
    """Fill a store with proofs of 2 × links − 1 nodes, and return the paths of their pages."""
    workload.write(scratch / f"{name}.nq", PROOFS, links)
    run([*LEXPLAIN, "load", scratch / f"{name}.nq", "--store", scratch / name])
    return [f"/explain?data={workload.BASE}data/{proof}-0-{links}" for proof in range(PROOFS)]
