"""Reasoning at scale beside Nemo, and keeping the conclusions true through small writes."""

import http.client
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

import servers
import universities
from harness import LEXPLAIN, in_turns, query, report, require, run
from universities import DEPARTMENTS, ONTOLOGY, UB

WRITES = 300
TOKEN = "benchmark"
COUNTED = ("Person", "Student", "Employee", "Organization")
NEMO = """import sys, nmo_python as nemo
engine = nemo.NemoEngine(nemo.load_file(sys.argv[1]))
engine.reason()
if len(sys.argv) > 2:
    print(*(sum(1 for _ in engine.result("p" + name)) for name in sys.argv[2:]))"""


def benchmark(scratch: Path) -> None:
    os.environ["LEXPLAIN_TOKEN"] = TOKEN
    data = scratch / "universities.nt"
    universities.write(data, DEPARTMENTS)
    seconds = whole_command(data, scratch)

    large = scratch / "large.nt"
    universities.write(large, 10 * DEPARTMENTS)
    large_seconds, heap = reason_watching_heap(large, scratch / "large")
    large.unlink()
    report("Scaling", {"1 time": seconds, "10 times": large_seconds}, "s", ("10 times", "1 time"))
    report("Heap", {"10 times": heap / 1e6}, "MB")
    small_writes(scratch)


def fill(command: list[str], data: Path, store: Path) -> float:
    shutil.rmtree(store, ignore_errors=True)
    return run([*command, ONTOLOGY, data, "--store", store]).seconds


def whole_command(data: Path, scratch: Path) -> float:
    program = scratch / "universities.rls"
    program.write_text(universities.nemo_program(data))
    seconds = in_turns(
        {
            "reason": lambda: fill([*LEXPLAIN, "reason", "--rules", "owl-rl"], data, scratch / "reasoned"),
            "Nemo": lambda: run([sys.executable, "-c", NEMO, program]).seconds,
            "load": lambda: fill([*LEXPLAIN, "load"], data, scratch / "plain"),
        }
    )
    theirs = run([sys.executable, "-c", NEMO, program, *COUNTED]).output.split()
    with servers.lexplain(scratch / "reasoned") as address:
        counts = [f"SELECT (COUNT(*) AS ?n) {{ ?x a <{UB}{name}> }}" for name in COUNTED]
        ours = [query(f"{address}/sparql", text, "text/csv").split()[-1] for text in counts]
    require(ours == theirs, f"lexplain counts {ours}, and Nemo {theirs}")
    report("Whole command", seconds, "s", ("reason", "Nemo"))
    sizes = {name: (scratch / name / "data.mdb").stat().st_size / 1e6 for name in ("reasoned", "plain")}
    report("Disk", sizes, "MB", ("reasoned", "plain"))
    return seconds["reason"]


def reason_watching_heap(data: Path, store: Path) -> tuple[float, int]:
    """The seconds, and the most bytes of memory that were not a mapped file."""
    command = [*LEXPLAIN, "reason", str(ONTOLOGY), str(data), "--rules", "owl-rl", "--store", str(store)]
    start = time.perf_counter()
    heap = 0
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child:
        while child.poll() is None:
            status = Path(f"/proc/{child.pid}/status").read_text().splitlines()
            heap = max(
                [heap, *(int(line.split()[1]) * 1024 for line in status if line.startswith("RssAnon"))]
            )
            time.sleep(0.05)
    require(child.returncode == 0, "reason failed on the large data")
    return time.perf_counter() - start, heap


def small_writes(scratch: Path) -> None:
    with (
        servers.lexplain(scratch / "plain") as plain,
        servers.lexplain(scratch / "reasoned") as reasoned,
        servers.lexplain(scratch / "large") as large,
    ):
        addresses = {"no rules": plain, "rules": reasoned, "rules, 10 times the data": large}
        times: dict[tuple[str, str], list[float]] = {}
        connections = {
            name: http.client.HTTPConnection(url.removeprefix("http://")) for name, url in addresses.items()
        }
        for operation in ("INSERT", "DELETE"):
            for number in range(WRITES):
                for name, connection in connections.items():
                    times.setdefault((operation, name), []).append(
                        write(connection, operation, number, name != "no rules")
                    )
    for operation in ("INSERT", "DELETE"):
        medians = {name: 1000 * statistics.median(times[operation, name]) for name in addresses}
        report(
            f"One-triple {operation}",
            medians,
            "ms",
            ("rules", "no rules"),
            ("rules, 10 times the data", "rules"),
        )


def write(connection: http.client.HTTPConnection, operation: str, number: int, has_rules: bool) -> float:
    """Someone new works for a department, and so is a member of it, a person and an employee."""
    department = f"<http://www.Department{number % 15}.University{number % 10}.edu>"
    update = f"{operation} DATA {{ GRAPH <new> {{ <person/{number}> <{UB}worksFor> {department} }} }}"
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/sparql-update"}
    start = time.perf_counter()
    connection.request("POST", "/sparql", update.encode(), headers)
    receipt = connection.getresponse().read().decode()
    seconds = time.perf_counter() - start
    has_consequences = '"conclusions":{"added":0,"removed":0}' not in receipt
    require('"revision"' in receipt and has_consequences == has_rules, receipt)
    return seconds
