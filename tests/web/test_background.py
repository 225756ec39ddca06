"""Slow work: when a page gets the result that is kept, and when the work is done again."""

import asyncio
import threading
from types import SimpleNamespace

import pytest

from gridledger.web.console.background import Background, Jobs


@pytest.fixture
def ask():
    """Gives the result, and the position that the page would ask again with."""
    app = SimpleNamespace(state=SimpleNamespace(jobs=Jobs(), database_url=""))

    def asked(work, *, position, since=0, waits=True):
        async def working():
            return work()

        request = SimpleNamespace(app=app, state=SimpleNamespace(waiting_since=None))
        background = Background(request, position, since)
        if waits:
            background.wait_to_the_end()
        return asyncio.run(background.result("key", working)), request.state.waiting_since

    return asked


def test_a_result_is_kept_until_the_log_moves_on(ask):
    assert ask(lambda: "first", position=5) == ("first", None)
    assert ask(lambda: "second", position=5) == ("first", None)
    assert ask(lambda: "third", position=6) == ("third", None)


def test_a_page_that_waits_gets_its_result_though_a_feed_moves_the_log(ask):
    finish = threading.Event()
    assert ask(finish.wait, position=5, waits=False) == (None, 5)
    assert ask(lambda: "newer", position=7, since=5, waits=False) == (None, 5)
    finish.set()
    assert ask(lambda: "newer", position=9, since=5) == (True, None)
    assert ask(lambda: "newer", position=9) == ("newer", None)


def test_a_failure_is_told_and_not_kept(ask):
    with pytest.raises(ZeroDivisionError):
        ask(lambda: 1 / 0, position=5)
    assert ask(lambda: "mended", position=5) == ("mended", None)
