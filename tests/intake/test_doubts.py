"""A fact that is stored but will not count as its sender expects gets a warning."""

import pytest

from tests.support import duos
from tests.support.books import fact, metered, payment, withdrawal
from tests.support.stations import tec, wider_tariff


def warnings(books, *events):
    return [notice.text for notice in books.offer(*events).notices]


@pytest.mark.parametrize(
    ("winner", "loser", "why"),
    [
        (tec(100, at="2024-03-01"), tec(200, at="2024-02-01"), "was published on 2024-03-01"),
        (
            metered("U", "2024-01-01", 1, run="RF"),
            metered("U", "2024-01-01", 2, at="2025-06-01"),
            "is of a better run (RF)",
        ),
        (
            duos.report("2025-11-03", run="DF"),
            duos.report("2025-11-03", run="R1", at="2026-01-01"),
            "is of a better run (DF)",
        ),
        (
            duos.reading(duos.A, "2025-11-03", {1: 1}),
            duos.reading(duos.A, "2025-11-03", {1: 2}, at="2026-01-01", estimated=True),
            "is an actual reading",
        ),
        (wider_tariff(), wider_tariff(3, status="draft", at="2024-01-01"), "is firmer (final)"),
    ],
)
def test_a_superseded_fact_is_told_the_winner_when_it_is_stored_and_when_it_is_repeated(books, winner, loser, why):
    books.tell(winner)

    for _ in range(2):
        (warning,) = warnings(books, loser)
        assert f"with the id {winner['id']}, which {why}." in warning
        assert "gridledger withdraw --position 1 " in warning


def test_a_correction_that_wins_gets_no_warning(books):
    assert warnings(books, tec(100, at="2024-02-01")) == warnings(books, tec(200, at="2024-03-01")) == []


def test_a_withdrawn_fact_supersedes_nothing(books):
    books.tell(tec(100, at="2024-03-01", event_id="slip"), withdrawal("slip", at="2024-03-02"))

    assert warnings(books, tec(200, at="2024-02-01")) == []


@pytest.mark.parametrize(
    ("event", "how"),
    [
        (duos.reading(duos.A, "2052-11-03", {}, at="2025-11-04"), "is dated 2052-11-03"),
        (payment("SUP", "2052-11-03", "1.00", at="2025-11-04"), "is dated 2052-11-03"),
        (
            fact("party.registered", at="2062-01-01", party="P", name="P", roles=["supplier"]),
            "is published on 2062-01-01",
        ),
    ],
)
def test_a_date_in_the_future_is_named_and_listed_until_it_is_withdrawn(books, event, how):
    (warning,) = (text for text in warnings(books, event) if "future" in text)

    assert how in warning
    assert [item.remedy for item in books.status("future-date")] == ["gridledger withdraw --position 1 --reason TEXT"]
    books.tell(withdrawal(event["id"], at="2025-11-05"))
    assert books.status("future-date") == []


def test_a_tec_that_takes_effect_in_the_future_is_usual(books):
    assert warnings(books, tec(100, "2031-04-01")) == []
