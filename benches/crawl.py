"""Cold crawls over three distant hosts, counted in round trips."""

import json
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path

import delay
import workload
from harness import LEXPLAIN, in_turns, report, require, run
from servers import lexplain, nginx
from workload import Hosting, Quad

DELAY = 0.05
# Which of the hosts has a span of the chain.
SPREADS: dict[str, Callable[[int, int], int]] = {
    "one host": lambda low, high: 0,
    "the leaves elsewhere": lambda low, high: 0 if high - low > 1 else 1 + low % 2,
    "a host for each level": lambda low, high: (high - low).bit_length() % 3,
    "hosts mixed": lambda low, high: (low + high) % 3,
}
Host = Callable[[Path, str, list[Quad]], AbstractContextManager[str]]


def benchmark(scratch: Path) -> None:
    for links in 16, 64:
        for name, spread in SPREADS.items():
            folder = scratch / f"{links} {name}".replace(" ", "-")
            allowed = 1.5 * changes(0, links, spread) + 1
            figures = {"taken": round_trips(folder, links, spread, lexplain_host), "target": allowed}
            report(f"{2 * links - 1} nodes on lexplain, {name}", figures, "round trips")
            if name in ("one host", "hosts mixed"):
                taken = round_trips(folder.with_name(f"{folder.name}-static"), links, spread, static_host)
                figures = {"taken": taken, "target": 2 * links.bit_length() + 2}
                report(f"{2 * links - 1} nodes in files, {name}", figures, "round trips")


def changes(low: int, high: int, spread: Callable[[int, int], int]) -> int:
    """Of host, on the path from this span down that has the most."""
    middle = (low + high) // 2
    premises = [(low, middle), (middle, high)] if high - low > 1 else []
    return max(
        (changes(*span, spread) + (spread(*span) != spread(low, high)) for span in premises), default=0
    )


def round_trips(folder: Path, links: int, spread: Callable[[int, int], int], start: Host) -> float:
    """The time that the delay adds to the command, in delays."""
    folder.mkdir()
    with ExitStack() as running:
        proxies = [running.enter_context(delay.proxy()) for _ in range(3)]

        def hosting(low: int, high: int) -> str:
            return proxies[spread(low, high)].base

        for number, proxy in enumerate(proxies):
            address = running.enter_context(
                start(folder / str(number), proxy.base, share(proxy.base, links, hosting))
            )
            proxy.target = int(address.rsplit(":", 1)[1])
        root = f"{hosting(0, links)}data/0-0-{links}"

        def seconds_with(added: float) -> float:
            for proxy in proxies:
                proxy.seconds = added
            return explain(root, links)

        seconds = in_turns({"far": lambda: seconds_with(DELAY), "near": lambda: seconds_with(0)})
        return (seconds["far"] - seconds["near"]) / DELAY


def share(base: str, links: int, hosting: Hosting) -> list[Quad]:
    quads = [*workload.quads(0, links, hosting), workload.rule(base, hosting(0, links))]
    return [quad for quad in quads if quad[3].startswith(f"<{base}")]


def explain(root: str, links: int) -> float:
    ran = run([*LEXPLAIN, "explain", root, "--allow-host", "127.0.0.1", "--format", "json"])
    nodes = json.loads(ran.output)["nodes"]
    checks = [step["check"] for node in nodes for step in node["derivations"]]
    require(checks == ["verified"] * (links - 1) and len(nodes) == 2 * links - 1, f"{root} is not proved")
    require(all(node["text"].count("Place 0-") == 2 for node in nodes), f"{root} lacks labels")
    return ran.seconds


def lexplain_host(store: Path, base: str, quads: list[Quad]) -> AbstractContextManager[str]:
    store.with_suffix(".nq").write_text("".join(map(workload.line, quads)))
    return lexplain(store, store.with_suffix(".nq"), "--base", base)


def static_host(folder: Path, base: str, quads: list[Quad]) -> AbstractContextManager[str]:
    """A Turtle file for each graph and each place. That of a data graph has its link to a bundle."""
    files = defaultdict(list)
    for subject, predicate, value, graph in quads:
        names = {graph, subject} if predicate.endswith(("#label>", "#hasExplanation>")) else {graph}
        for name in names:
            files[folder / name[1:-1].removeprefix(base)].append(workload.line((subject, predicate, value)))
    for path, lines in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(lines))
    return nginx(folder)
