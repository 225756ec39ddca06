"""Known readings, written in layouts that a seed chooses, are read exactly or refused, and never misread."""

import os

import pytest

from tests.feeds.meters.exports import export, wh_in
from tests.support.files import read

SEEDS = range(int(os.environ.get("LAYOUT_SEEDS", "40")))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_file_is_read_exactly_or_asks_for_an_option_that_then_settles_it(tmp_path, seed):
    written = export(seed)

    unaided = read(tmp_path, written.content)
    if unaided.rejected:
        assert (unaided.data, "give --" in unaided.reasons[0]) == ([], True), unaided.reasons[0]
    else:
        assert wh_in(unaided) == written.expected

    aided = read(tmp_path, written.content, **written.options)
    assert aided.reasons == []
    assert wh_in(aided) == written.expected
