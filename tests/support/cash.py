"""A ledger with three made-up invoices, for tests of the money that pays them.

At NESO's BSUoS tariff of £13.74/MWh, 1,000 MWh is £13,740, or £16,488 with VAT.

    NESO-000001  SUP-A  £16,488.00  issued 28 April 2026, due 1 May
    NESO-000002  SUP-B  £32,976.00  the same
    NESO-000003  SUP-A   £8,244.00  issued 29 April, due 5 May
"""

from decimal import Decimal

from gridledger.intake.allocating import Share, allocate
from gridledger.intake.withdrawing import target_at, withdraw
from gridledger.ledger.liabilities import standing
from gridledger.store.queries import account_of
from tests.support.books import NOW, day, fact, metered, opened, party

ACCOUNT_OF_A, ACCOUNT_OF_B = "12-34-56 98765432", "65-43-21 00000002"


def set_up(books):
    """Interest runs at 10%."""
    books.tell(party("NESO", "system_operator"), opened("bsuos", "2026-04-01", "2026-04-02"))
    tariff = {"effective_from": "2026-04-01", "effective_to": "2026-09-30", "gbp_per_mwh": "13.74"}
    books.tell(fact("bsuos-tariff.published", status="final", **tariff))
    books.tell(fact("base-rate.changed", effective_from="2020-01-01", percent="2", at="2026-01-01"))
    for payer, name, account, mwh in (
        ("SUP-A", "Made-up Alder Energy Ltd", ACCOUNT_OF_A, (1000, 500)),
        ("SUP-B", "Made-up Birch Power plc", ACCOUNT_OF_B, (2000, 0)),
    ):
        books.tell(
            fact("party.registered", party=payer, name=name, roles=["supplier"], bank_accounts=[account]),
            fact(
                "bm-unit.registered", bm_unit=payer, lead_party=payer, category="supplier", effective_from="2026-01-01"
            ),
            metered(payer, "2026-04-01", mwh[0] * 1000),
            metered(payer, "2026-04-02", mwh[1] * 1000),
        )
    return books


def credit(amount, reference=None, *, on="2026-05-01", at=None, issuer="NESO", **fields):
    return fact(
        "bank-credit.received", at=at or on, issuer=issuer, received_on=on, amount=amount, reference=reference, **fields
    )


def position_of(books, name):
    """That of the last event of a type."""
    return books.stored(f"gridledger.{name}.v1")[-1].position


def give(books, position, *shares, **options):
    """Each share is a payer or a document, alone or in a pair with its amount."""
    shares = [Share(share) if isinstance(share, str) else Share(share[0], Decimal(share[1])) for share in shares]
    return books.run(allocate(books.connection, position, shares, **options))


def take_back(books, position):
    target = books.run(target_at(books.connection, position))
    books.run(withdraw(books.connection, target, reason="a test", now=NOW))


def unpaid(books, payer, on="2026-05-01"):
    """What is left to pay of each of the payer's documents that has any."""
    account = books.run(account_of(books.connection, "NESO", payer))
    return {number: str(owed.unpaid) for number, owed in standing(account, day=day(on)).items() if owed.unpaid}


def interest(documents, payer):
    return sum(document.net for document in documents if document.KIND == "interest" and document.payer == payer)
