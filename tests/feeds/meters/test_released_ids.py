"""A file that the first release loaded must give the same events, so that loading it again stores nothing."""

import datetime as dt
from hashlib import sha256

import pytest

from gridledger.feeds.files import read_file
from gridledger.feeds.items import Message, Options
from tests.feeds.meters.released import FILES

RELEASED = {
    "wide": "58e1e14d0e672288151b611926b209f5",
    "newest first": "08b06470d7bce5c0ec973119a742a457",
    "semicolons": "5815ef6a973bb64d523ae09786668d0e",
    "D0036": "d9a004af320bc6524a5a442bdc60d774",
    "plain": "685f6e80021678b915339bf1222823e0",
}


@pytest.mark.parametrize("name", FILES)
def test_its_events_have_the_same_ids_and_bytes(tmp_path, name):
    content, options = FILES[name]
    (path := tmp_path / "input").write_bytes(content.encode())

    items = read_file(path, Options(dt.datetime(2026, 1, 1, tzinfo=dt.UTC), **options))

    bodies = [item.body for item in items if isinstance(item, Message)]
    assert sha256(b"\n".join(bodies)).hexdigest()[:32] == RELEASED[name]
