"""What every kind of statement comes to: its balances are checked, and its credits become facts."""

import datetime as dt
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from hashlib import sha256
from typing import NamedTuple

from gridledger.core.errors import RefusedError, shortened
from gridledger.core.money import pennies, pounds, total
from gridledger.feeds.items import Finding, Found, Notice, Options, Rejected, build, printable
from gridledger_events.bank import BankCreditReceived, BankCreditReturned, StatementFormat
from gridledger_events.bank_details import account_key

STERLING = "GBP"
MAX_BYTES = 64 * 1024 * 1024
NO_REFERENCE = ("NONREF", "NOREF", "NOTPROVIDED")
_UK_ACCOUNT = re.compile(  # GB82WEST12345698765432, or 12-34-56 98765432
    r"GB ?[0-9]{2} ?[A-Z]{4}(?: ?[0-9]){14}|(?<![0-9-])[0-9]{2}-[0-9]{2}-[0-9]{2} [0-9]{8}(?![0-9])"
)


@dataclass(frozen=True)
class Entry:
    """Money that the bank has booked."""

    origin: str = field(compare=False)
    booked_on: dt.date
    amount: Decimal
    """Negative for a debit."""
    reference: str = ""
    payer_name: str = ""
    payer_account: str = ""
    bank_reference: str = ""
    is_reversal: bool = False
    is_batch: bool = False
    """Whether it is several payments that the statement does not tell apart."""


class Statement(NamedTuple):
    name: str
    account: str
    entries: Sequence[Entry]
    balances: tuple[Decimal, Decimal] | None = None
    """The opening and the closing one. A table has none, as its rows are checked one by one."""


class Foreign(NamedTuple):
    """A statement in another currency."""

    name: str
    currency: str


def credits_of(
    statements: Sequence[Statement | Foreign], read_from: StatementFormat, options: Options
) -> Iterator[Finding]:
    """Raises RefusedError before it gives anything, so a file that fails a check stores nothing."""
    sterling = [statement for statement in statements if isinstance(statement, Statement)]
    foreign = [statement for statement in statements if isinstance(statement, Foreign)]
    if foreign and not sterling:
        raise RefusedError(in_another_currency(foreign[0].currency))
    for statement in sterling:
        _check_balances(statement)
    if not options.issuer:
        raise RefusedError("it is a bank statement, which does not say which issuer was paid. Give --issuer")
    yield from (Rejected(name.encode(), name, in_another_currency(currency)) for name, currency in foreign)

    seen: dict[str, Counter[str]] = {}
    latest: dict[str, Statement] = {}
    for statement in sterling:
        account, earlier = statement.account, latest.get(statement.account)
        if not (earlier and _continues(statement, earlier)):
            seen[account] = Counter()
            yield from _gap(earlier, statement)
        latest[account] = statement
        for entry in statement.entries:
            if entry.amount > 0 or (entry.amount and entry.is_reversal):
                yield from _findings(entry, account, seen[account], read_from, options.issuer)


def in_another_currency(currency: str) -> str:
    return f"its money is in {shortened(currency)}, and only pounds sterling ({STERLING}) can pay a bill"


def words(*parts: str | None) -> str:
    """The parts of a reference as one line, each once."""
    lines = (" ".join(part.split()) for part in parts if part)
    return " ".join(dict.fromkeys(line for line in lines if line and line.upper() not in NO_REFERENCE))


def _check_balances(statement: Statement) -> None:
    if statement.balances:
        opening, closing = statement.balances
        reached = opening + total(entry.amount for entry in statement.entries)
        if reached != closing:
            raise RefusedError(
                f"{statement.name} does not balance: it opens at {pounds(opening)} and its booked entries take that to "
                f"{pounds(reached)}, but it closes at {pounds(closing)}. Download it again"
            )


def _continues(statement: Statement, earlier: Statement) -> bool:
    """Whether it is the next page, and so repeats nothing."""
    if not (statement.balances and earlier.balances) or statement.balances[0] != earlier.balances[1]:
        return False
    return statement.entries != earlier.entries and not _days_overlap(earlier, statement)


def _days_overlap(earlier: Statement, later: Statement) -> bool:
    """By more than the day on which one ends and the other begins."""
    last = max((entry.booked_on for entry in earlier.entries), default=dt.date.min)
    return any(entry.booked_on < last for entry in later.entries)


def _gap(earlier: Statement | None, later: Statement) -> Iterator[Notice]:
    if not (earlier and earlier.balances and later.balances) or earlier.balances[1] == later.balances[0]:
        return
    days = {entry.booked_on for entry in earlier.entries}
    if not _days_overlap(earlier, later) and not any(entry.booked_on in days for entry in later.entries):
        yield Notice(
            f"{later.name} opens at {pounds(later.balances[0])}, but the one before it closed at "
            f"{pounds(earlier.balances[1])}. A statement may be missing between them."
        )


def _findings(
    entry: Entry, account: str, seen: Counter[str], read_from: StatementFormat, issuer: str
) -> Iterator[Finding]:
    try:
        fact = _credit(entry, account, read_from, issuer) if entry.amount > 0 else _return(entry, issuer)
    except ValueError as error:
        yield Rejected(f"{entry.booked_on} {entry.amount} {entry.reference}".encode(), entry.origin, str(error))
        return
    identity = _identity(entry, account, issuer)
    seen[identity] += 1
    yield Found(fact, entry.origin, id=sha256(f"{identity} {seen[identity]}".encode()).hexdigest()[:32])
    if entry.amount < 0:
        yield Notice(f"{entry.origin}: the bank took back a credit of {pounds(fact.amount)}. See `gridledger status`.")


def _credit(entry: Entry, account: str, read_from: StatementFormat, issuer: str) -> BankCreditReceived:
    return build(
        BankCreditReceived,
        issuer=issuer,
        received_on=entry.booked_on,
        amount=entry.amount,
        reference=_shown(entry.reference, 2000),
        payer_name=_shown(entry.payer_name, 500),
        payer_account=_shown(entry.payer_account or _account_in(entry.reference, but=account), 500),
        credited_account=_shown(account, 500),
        bank_reference=_shown(entry.bank_reference, 500),
        doubt=_doubt(entry),
        read_from=read_from,
    )


def _return(entry: Entry, issuer: str) -> BankCreditReturned:
    reference = _shown(entry.reference, 2000)
    return build(
        BankCreditReturned, issuer=issuer, returned_on=entry.booked_on, amount=-entry.amount, reference=reference
    )


def _identity(entry: Entry, account: str, issuer: str) -> str:
    """The same in every statement that has the entry. Entries that share one are told apart by counting them."""
    said = entry.bank_reference or f"{entry.reference} {entry.payer_name} {entry.payer_account}"
    account_number = re.sub("[^0-9]", "", account)[-8:]
    letters_and_digits = "".join(filter(str.isalnum, unicodedata.normalize("NFKC", said).upper()))
    return f"bank credit {issuer} {account_number} {entry.booked_on} {pennies(entry.amount)} {letters_and_digits}"


def _doubt(entry: Entry) -> str | None:
    if entry.is_reversal:
        return "the bank gave it as the reversal of a debit"
    return "it is a batch of payments that the statement does not split" if entry.is_batch else None


def _account_in(reference: str, *, but: str) -> str:
    """Where a statement has no field for the payer's account, its text may give it."""
    named = {account_key(account) for account in _UK_ACCOUNT.findall(reference.upper())} - {account_key(but)}
    return named.pop() if len(named) == 1 else ""


def _shown(text: str, limit: int) -> str | None:
    return printable(unicodedata.normalize("NFC", text), limit) if text.strip() else None
