"""Servers on loopback, for the benchmarks that need TCP."""

import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from gridledger_infra.embedded import Server


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def postgres_on_tcp() -> Iterator[int]:
    """The embedded server's binaries and settings. Gives its port."""
    with tempfile.TemporaryDirectory() as folder:
        server, port = Server(Path(folder)), free_port()
        server.create()
        with _running(server.run("postgres", "-D", server.data, "-h", "127.0.0.1", "-p", port, "-k", ""), port):
            yield port


@contextmanager
def broker() -> Iterator[dict[str, str]]:
    """noida-db, which speaks Kafka's protocol. Gives the setting that reaches it."""
    spec, port = find_spec("noida_db"), free_port()
    binary = Path((spec and spec.origin) or "").with_name("noida-db")
    with tempfile.TemporaryDirectory() as folder:
        options = f"start --only kafka --host 127.0.0.1 --kafka-port {port} --data-dir".split()
        with _running(
            subprocess.Popen([binary, *options, folder], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), port
        ):
            yield {"GRIDLEDGER_KAFKA": f"127.0.0.1:{port}"}


@contextmanager
def _running(process: subprocess.Popen[bytes], port: int) -> Iterator[None]:
    with process:
        try:
            while process.poll() is None:
                time.sleep(0.5)
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
            yield
        finally:
            process.send_signal(signal.SIGINT)
