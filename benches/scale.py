"""Ten million quads beside one million."""

import json
import random
import re
import shutil
import subprocess
import time
from functools import partial
from pathlib import Path

import workload
from harness import LEXPLAIN, get_all, in_turns, report, request_rate, require
from servers import lexplain

PROOFS = {"1 million": workload.MILLION_QUADS, "10 million": 10 * workload.MILLION_QUADS}
TURTLE, JSON = "text/turtle", "application/json"
CHECKED = 1000


def benchmark(scratch: Path) -> None:
    small, large = PROOFS
    bundles, proofs = {}, {}
    for name, count in PROOFS.items():
        bundles[name] = [
            "/" + iri.removeprefix(workload.BASE) for iri in workload.write(scratch / f"{name}.nq", count)
        ]
        proofs[name] = [f"/explain?data={workload.BASE}data/{proof}-0-16" for proof in range(count)]
    heaps = dict.fromkeys(PROOFS, 0.0)
    seconds = in_turns({name: partial(load, scratch / name, heaps) for name in PROOFS})
    report("Load", seconds, "s", (large, small))
    report("Peak heap of the load", heaps, "MB")

    options = "--response-cache", "0"
    with lexplain(scratch / small, *options) as one, lexplain(scratch / large, *options) as ten:
        addresses = {small: one, large: ten}
        for name, address in addresses.items():
            check(address, bundles[name], proofs[name])
        for title, paths, accept in ("GET of a bundle", bundles, TURTLE), ("Explaining", proofs, JSON):
            rates = {
                name: partial(request_rate, addresses[name], paths[name], accept, scratch) for name in PROOFS
            }
            report(f"{title}, without cache", in_turns(rates), "per second", (small, large))


def load(store: Path, heaps: dict[str, float]) -> float:
    """Return the seconds, and note the most memory that was not the mapped file."""
    shutil.rmtree(store, ignore_errors=True)
    command: list[str | Path] = [*LEXPLAIN, "load", store.with_suffix(".nq"), "--store", store]
    start = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            for kilobytes in re.findall(r"RssAnon:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text()):
                heaps[store.name] = max(heaps[store.name], int(kilobytes) * 1024 / 1e6)
            time.sleep(0.02)
    require(child.returncode == 0, "the load failed")
    return time.perf_counter() - start


def check(address: str, bundles: list[str], proofs: list[str]) -> None:
    bundles, proofs = (random.Random(1).sample(paths, CHECKED) for paths in (bundles, proofs))
    for path, body in zip(bundles, get_all(address, bundles, "application/n-quads"), strict=True):
        require(body.count(f"{path}> .\n".encode()) == body.count(b"\n") == 7, f"{path} is wrong")
    for proof in map(json.loads, get_all(address, proofs, JSON)):
        require(proof["complete"] and len(proof["nodes"]) == 31, f"the proof of {proof['root']} is wrong")
