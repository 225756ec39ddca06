"""Which positions a set of withdrawals takes out."""

import datetime as dt

import pytest

from gridledger.core.withdrawals import Positions, Withdrawal, Withdrawals, copy_id, original_id


def moment(day):
    return dt.datetime(2025, 1, day, tzinfo=dt.UTC)


def withdrawals(*chain):
    """Each is (its position, the position that it names), published on the day of its position."""
    return Withdrawals(Withdrawal(at, moment(at), False, [range(named, named + 1)]) for at, named in chain)


@pytest.mark.parametrize(
    ("chain", "is_withdrawn"),
    [
        pytest.param([(2, 1)], True, id="withdrawn"),
        pytest.param([(2, 1), (3, 2)], False, id="brought back"),
        pytest.param([(2, 1), (3, 2), (4, 3)], True, id="and withdrawn again"),
        pytest.param([(2, 1), (3, 1), (4, 2)], True, id="one of two withdrawals is undone"),
        pytest.param([(2, 1), (3, 2), (4, 2), (5, 3)], False, id="one of two undoings is undone"),
        pytest.param([(2, 3), (3, 2)], False, id="a ring"),
    ],
)
def test_a_withdrawal_counts_unless_it_is_withdrawn_itself(chain, is_withdrawn):
    assert (1 in withdrawals(*chain).before(moment(31))) is is_withdrawn


def test_a_withdrawal_counts_only_after_it_was_published():
    chain = withdrawals((2, 1), (4, 2))

    assert [1 in chain.before(moment(day)) for day in (2, 3, 4, 5)] == [False, True, True, False]


def test_undoing_a_withdrawal_reaches_the_fact_behind_it():
    chain = withdrawals((2, 1), (3, 2), (9, 8))

    assert chain.reach_of(withdrawal for withdrawal in chain if withdrawal.position == 3).ranges == [range(1, 3)]


def test_ranges_that_overlap_or_touch_are_one():
    positions = Positions([range(5, 9), range(1, 3), range(6, 7), range(9, 10)])

    assert [position for position in range(12) if position in positions] == [1, 2, 5, 6, 7, 8, 9]


def test_a_copy_keeps_its_originals_id():
    assert original_id(copy_id("tec-17", 2)) == original_id("tec-17") == "tec-17"
