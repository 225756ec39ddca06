"""Runs schemathesis on the API's own description, against a made-up ledger that is served on loopback.

    ./run python -m tests.web.fuzz [SECONDS] [more options of `schemathesis run`]

It spends that long as an operator, and a third as long as a payer. Turn each finding into a test.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from gridledger.store import tokens
from gridledger_infra.embedded import embedded_postgres
from tests.support import cash, story
from tests.support.books import Books
from tests.support.clients import web_role

SCHEMATHESIS = ["uvx", "--quiet", "schemathesis@4.32.5"]
CONFIG = Path(__file__).with_name("schemathesis.toml")


def main(seconds="120", *options):
    with (
        tempfile.TemporaryDirectory(prefix="gridledger-") as folder,
        embedded_postgres(Path(folder, "data")) as url,
        Books(url) as books,
        web_role(url, "2023-08-15") as service,
    ):
        story.tell_and_bill(books)
        books.tell(cash.credit("100.00", on="2023-08-01"))
        books.offer(b"not an event")
        statuses = []
        for role, payer, share in (("operator", None, 1), ("payer", "GEN", 3)):
            token = books.run(tokens.create(books.connection, role, role, payer, by="fuzz"))
            command = [
                *(*SCHEMATHESIS, "--config-file", CONFIG, "run", f"http://127.0.0.1:{service.port}/openapi.json"),
                *("--header", f"Authorization: Bearer {token}", "--max-time", str(int(seconds) // share), *options),
            ]
            statuses.append(subprocess.run(command, cwd=folder, check=False).returncode)
    return max(statuses)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
