"""`gridledger quote asset`, which needs no ledger."""

import pytest

from tests.support.commands import Commands


@pytest.fixture
def quote(tmp_path):
    commands = Commands({}, tmp_path)
    yield lambda text, status=0: (commands if status else commands.rows)("quote", "asset", *text.split(), status=status)
    assert not (tmp_path / "data").exists()


def test_each_year_of_the_life_and_the_one_after(quote):
    rows = quote("--gav £3,000,000")
    assert [(it["year"], it["charge"], it["termination"]) for it in (rows[0], *rows[-2:])] == [
        ("2024/25", "224542.50", "2925000.00"),
        ("2063/64", "118657.50", "0.00"),
        ("2064/65", "42300.00", "0.00"),
    ]


def test_indicative_costs_add_up_to_the_gav(quote):
    rows = quote(
        "--item transformer-cable-132kv=1.5 --item double-busbar-bay-275kv=2 --item transformer-132-33kv-90mva"
    )
    assert rows[0]["gav"] == "21982000.00"  # 1.5 * 3,596 + 2 * 4,721 + 7,146 thousand
    assert len(quote("--list-items")) == 14


def test_the_assumptions_can_be_changed(quote):
    options = (
        "--life 10 --from 2030-04-01 --contribution 500 --inflation 10 --return 5 --maintenance 1 --running-cost 0"
    )
    second = quote(f"--gav 1000 {options}")[1]
    assert (second["year"], second["charge"]) == ("2031/32", "89.38")  # (110 + 5% * 935) ÷ 2 + 11


def test_what_a_termination_would_cost(quote):
    rows = quote("--gav 3000000 --terminate 2025-06-13 --removal 80000")
    assert [it["amount"] for it in rows] == ["187987.50", "2850000.00", "80000.00", "3117987.50"]
    assert quote("--gav 3000000 --terminate 2030/31")[1]["amount"] == "2475000.00"


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("", "Give --gav"),
        ("--gav NaN", "is not a number"),
        ("--gav 1,5", "is not a number"),
        ("--gav 100 --life 41", "3.3"),
        ("--gav 100 --contribution 101", "more than the GAV"),
        ("--gav 100 --inflation 51", "at most 50"),
        ("--gav 100 --removal 1", "needs --terminate"),
        ("--gav 100 --terminate soon", "a year such as 2030/31"),
        ("--gav 100 --terminate 2020/21", "before the first day"),
        ("--item pylon", "no indicative cost"),
        ("--item transformer-cable-33kv", "give its length"),
        ("--item single-busbar-bay-33kv=0.5", "must be whole"),
    ],
)
def test_wrong_usage_is_told_in_a_sentence(quote, options, reason):
    assert reason in quote(options, status=2).stderr
