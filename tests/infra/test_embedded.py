"""The embedded PostgreSQL, through real processes."""

import os
import signal
import stat
import subprocess
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from gridledger_infra.embedded import embedded_postgres
from gridledger_infra.errors import InfrastructureError
from tests.support.books import Books, party
from tests.support.commands import Commands
from tests.support.servers import eventually


def test_commands_that_race_to_create_it_share_one_server_and_the_last_stops_it(tmp_path):
    folder = tmp_path / "a folder, with 'spaces'" / ("long" * 30)
    commands = Commands({"GRIDLEDGER_DATA": str(folder)}, tmp_path)
    files = [commands.file(f"{name}.jsonl", [party(name)]) for name in "ABC"]

    racing = [commands.spawn("ingest", file, stdout=subprocess.DEVNULL) for file in files]

    assert [process.wait(120) for process in racing] == [0, 0, 0]
    assert not (folder / "postgres" / "postmaster.pid").exists()
    assert "whole: 6 events" in commands("verify").stdout, "three facts, and the record of each load"


def test_it_listens_only_in_a_private_folder_and_recovers_from_being_killed(tmp_path):
    with embedded_postgres(tmp_path) as url:
        sockets = Path(parse_qs(urlsplit(url).query)["host"][0])
        assert stat.S_IMODE(sockets.stat().st_mode) == 0o700
        with Books(url) as books:
            books.tell(party("SUP"))
            assert books.run(books.connection.fetchval("SHOW listen_addresses")) == ""
        server = int((tmp_path / "postgres" / "postmaster.pid").read_text().split()[0])
        os.killpg(server, signal.SIGKILL)
        os.waitpid(server, 0)

    def reopened():
        try:
            with embedded_postgres(tmp_path) as url, Books(url) as books:
                return books.payloads("party.registered")
        except InfrastructureError:  # the dead server's children take a moment to notice
            return None

    assert [it.party for it in eventually(reopened)] == ["SUP"]


def test_a_folder_that_cannot_be_used_is_named(tmp_path):
    (tmp_path / "file").touch()
    with (
        pytest.raises(InfrastructureError, match="Cannot keep a ledger in"),
        embedded_postgres(tmp_path / "file" / "x"),
    ):
        pass
