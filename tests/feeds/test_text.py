"""The encodings that a user may name."""

from contextlib import suppress
from encodings.aliases import aliases

import pytest

from gridledger.feeds.text import code_page_named


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_file_in_the_wrong_encoding_is_refused_whichever_is_named(gridledger):
    file, usable = gridledger.folder / "odd.csv", set()
    file.write_bytes(b"H#\x11W\xff,\\x\n")
    for name in {*aliases.values(), "idna", "punycode", "undefined", "unicode_escape"}:
        with suppress(ValueError):
            usable.add(code_page_named(name))

    assert {"cp1250", "utf-16-le", "utf-32-le"} <= usable
    for name in sorted(usable):
        assert "1 rejected" in gridledger("ingest", file, "--dry-run", "--encoding", name, status=1).stdout, name
