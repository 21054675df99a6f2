"""lexplain and its peers, each on a loopback port for as long as a `with` lasts."""

import json
import os
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import workload
from harness import LEXPLAIN, require, run


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def server(command: Sequence[str | Path], port: int, log: Path) -> Iterator[str]:
    """Run a server that listens on this loopback port, and give its address."""
    with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as child:
        try:
            for _ in range(600):
                require(child.poll() is None, f"{command[0]} ended: {log.read_text()}")
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            child.terminate()


@contextmanager
def lexplain(store: Path, *options: str | Path, program: Sequence[str] = LEXPLAIN) -> Iterator[str]:
    port = free_port()
    command = [*program, "serve", "--store", store, "--listen", f"127.0.0.1:{port}", *options]
    with server(command, port, store.with_suffix(f".{port}.log")) as address:
        yield address


@contextmanager
def oxigraph(store: Path, *options: str) -> Iterator[str]:
    # As `oxigraph load` advises before reading.
    run(["oxigraph", "optimize", "--location", store])
    port = free_port()
    command: list[str | Path] = ["oxigraph", "serve", "--location", store, "--bind", f"127.0.0.1:{port}"]
    with server([*command, *options], port, store.with_suffix(".log")) as address:
        yield address


@contextmanager
def trifid(endpoint: str, scratch: Path) -> Iterator[str]:
    """Trifid as it ships, but on loopback and without its debug log."""
    program, port = shutil.which("trifid"), free_port()
    require(program is not None, "trifid is not on the PATH")
    shipped = Path(os.path.realpath(str(program))).parent / "instances/docker-sparql/config.yaml"
    settings = {"logLevel": "warn", "listener": {"host": "127.0.0.1", "port": port}}
    (scratch / "trifid.json").write_text(json.dumps({"extends": [str(shipped)], "server": settings}))
    options = ["--sparql-endpoint-url", f"{endpoint}/query", "--dataset-base-url", workload.BASE]
    command: list[str | Path] = ["trifid", "--config", scratch / "trifid.json", "--port", str(port), *options]
    with server(command, port, scratch / "trifid.log") as address:
        yield address


@contextmanager
def nginx(files: Path) -> Iterator[str]:
    """Serve a folder as Turtle. Like lexplain, it has a worker for each core and buffers its request log."""
    port = free_port()
    folders = "".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    settings = files.with_suffix(".conf")
    settings.write_text(
        f"""daemon off; worker_processes auto; pid {port}.pid;
        {"user root;" * (os.geteuid() == 0)} events {{}}
        http {{ {folders} access_log {port}.log combined buffer=64k; keepalive_requests 10000000;
        default_type text/turtle; server {{ listen 127.0.0.1:{port} reuseport; root {files}; }} }}"""
    )
    command: list[str | Path] = ["nginx", "-e", "stderr", "-c", settings, "-p", files.parent]
    with server(command, port, files.with_suffix(".log")) as address:
        yield address
