#!/usr/bin/env python3
"""Measure lexplain beside its peers. docs/performance.md says what must be installed."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import changing
import checking
import crawl
import earlier
import pages
import past
import queries
import reasoning
import scale
import serving
import why
from harness import ROOT

BENCHMARKS = {
    module.__name__: module.benchmark
    for module in (serving, crawl, scale, reasoning, changing, pages, queries, past, why, checking, earlier)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=BENCHMARKS, help="repeatable; default: all")
    names = parser.parse_args().only or BENCHMARKS
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            BENCHMARKS[name](Path(scratch))


if __name__ == "__main__":
    main()
