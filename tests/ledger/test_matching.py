"""Finding document numbers in what a payer typed."""

import pytest

from gridledger.ledger.matching import numbers_in


@pytest.mark.parametrize(
    "reference",
    [
        "NESO-000012",
        "neso000012",
        "INVNeso 000 012 APRIL",
        "N E S O / 00 00 12",
        "NESO\u2013000012, thank you",
        "NESO-00\n0012",
        "NESO_000012 2026",
        "NESO-000012 NESO000012",
    ],
)
def test_a_number_is_found_however_it_is_spaced_or_cased(reference):
    assert numbers_in(reference, "NESO") == ["NESO-000012"]


@pytest.mark.parametrize("reference", ["NESO-0000123", "NESO-00001", "NESO-00001 2026", "DNO-000012", "000012", ""])
def test_nothing_else_is_taken_for_one(reference):
    assert numbers_in(reference, "NESO") == []


def test_several_numbers_keep_their_order_and_their_issuers_spelling():
    assert numbers_in("dno1 1000000DNO.1-000002", "Dno-1") == ["Dno-1-1000000", "Dno-1-000002"]
