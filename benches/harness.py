"""Running programs, timing them in turns, and printing ratios."""

import http.client
import os
import re
import statistics
import subprocess
import time
import urllib.request
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CORPUS = Path(os.environ.get("LEXPLAIN_CORPUS", ROOT.parent / "shared/corpus"))
LEXPLAIN = [str(ROOT / "target/release/lexplain"), "--fetch", "allowed"]
ROUNDS = 3
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    output: str


def run(command: Sequence[str | Path], accepted: Sequence[int] = (0,)) -> Run:
    """Run a command to its end. Its output includes standard error."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    require(child.returncode in accepted, f"{command[0]} failed: {output[-2000:]}")
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024, output)


def require(condition: bool, failure: str) -> None:
    if not condition:
        raise SystemExit(failure)


def get(url: str, accept: str) -> str:
    return send(urllib.request.Request(url, headers={"Accept": accept}))


def get_all(address: str, paths: Sequence[str], accept: str) -> list[bytes]:
    """The bodies, over one connection and with the headers that `request_rate` sends."""
    connection, bodies = http.client.HTTPConnection(address.removeprefix("http://")), []
    for path in paths:
        connection.putrequest("GET", path, skip_accept_encoding=True)
        connection.putheader("Accept", accept)
        connection.endheaders()
        response = connection.getresponse()
        require(response.status == 200, f"{address}{path} gave {response.status}")
        bodies.append(response.read())
    connection.close()
    return bodies


def query(endpoint: str, text: str, accept: str) -> str:
    headers = {"Accept": accept, "Content-Type": "application/sparql-query"}
    return send(urllib.request.Request(endpoint, text.encode(), headers))


def send(request: urllib.request.Request) -> str:
    with DIRECT.open(request, timeout=600) as response:
        return str(response.read().decode())


def seconds_of(work: Callable[[], object]) -> float:
    """The mean over as many runs as fit in half a second, and at least one."""
    start, runs = time.perf_counter(), 0
    while runs == 0 or time.perf_counter() - start < 0.5:
        work()
        runs += 1
    return (time.perf_counter() - start) / runs


def request_rate(address: str, paths: Sequence[str], accept: str, scratch: Path) -> float:
    """Requests a second over 16 connections, for paths drawn at random."""
    listing = scratch / "paths.txt"
    listing.write_text("\n".join(paths))
    options = ["-t1", "-c16", "-d5s", "--timeout", "30s", "-H", f"Accept: {accept}"]
    report = run(["wrk", *options, "-s", ROOT / "benches/random.lua", address, "--", listing]).output
    require("Non-2xx" not in report and "Socket errors" not in report, report)
    return float(re.findall(r"Requests/sec:\s*([\d.]+)", report)[0])


def in_turns(measures: Mapping[str, Callable[[], float]]) -> dict[str, float]:
    """The median of each measure. Taking turns spreads the machine's moods over all of them."""
    rounds = [{name: measure() for name, measure in measures.items()} for _ in range(ROUNDS)]
    return {name: statistics.median(figures[name] for figures in rounds) for name in measures}


def report(title: str, figures: Mapping[str, float], unit: str, *ratios: tuple[str, str]) -> None:
    each = "; ".join(f"{name} {value:,.{0 if value >= 100 else 2}f}" for name, value in figures.items())
    print(f"{title} ({unit}): {each}", flush=True)
    for above, below in ratios:
        print(f"  {above} / {below} = {figures[above] / figures[below]:.2f}", flush=True)
