"""ISO 20022 camt.053, the bank-to-customer statement. Its versions differ in where a few elements stand."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from xml.etree.ElementTree import Element

from gridledger.core.errors import RefusedError, shortened
from gridledger.core.money import total
from gridledger.core.periods import uk_day
from gridledger.feeds.bank.statement import STERLING, Entry, Foreign, Statement, credits_of, in_another_currency, words
from gridledger.feeds.items import Finding, Notice, Options
from gridledger.feeds.sources import Source
from gridledger.feeds.xml import parsed

_AMOUNT = re.compile(r"[0-9]{1,13}(\.[0-9]{0,5})?|\.[0-9]{1,5}")  # 1200.50
_DAY_AND_OFFSET = re.compile(r"([0-9-]{10})(Z|[+-][0-9:]{5})")  # 2025-10-31+01:00
_SIGNS = {"CRDT": 1, "DBIT": -1}
_NOT_BOOKED = ("PDNG", "INFO", "FUTR")
_OPENING, _CLOSING, _BETWEEN_PAGES = ("OPBD", "PRCD"), ("CLBD",), ("ITBD",)
_REFERENCES = (
    "RmtInf/Strd/CdtrRefInf/Ref",
    "RmtInf/Strd/RfrdDocInf/Nb",
    "RmtInf/Ustrd",
    "RmtInf/Strd/AddtlRmtInf",
    "Refs/EndToEndId",
    "AddtlTxInf",
)


def read_camt(source: Source, options: Options) -> Iterator[Finding]:
    elements = [statement for message in parsed(source).iter("BkToCstmrStmt") for statement in message.findall("Stmt")]
    if not elements:
        raise RefusedError("it is XML, but holds no camt.053 statement. Reports (camt.052 and camt.054) are not read")
    statements = [_statement(element, f"{source.name} statement {at}") for at, element in enumerate(elements, 1)]
    yield from credits_of(statements, "camt.053", options)
    entries = (entry for element in elements for entry in element.findall("Ntry"))
    if pending := sum(_status(entry) in _NOT_BOOKED and _text(entry, "CdtDbtInd") == "CRDT" for entry in entries):
        yield Notice(f"{source.name} has {pending:,} credit(s) that are not booked yet, which are left out.")


def _statement(element: Element, name: str) -> Statement | Foreign:
    opening, closing = _balance(element, _OPENING, 0), _balance(element, _CLOSING, -1)
    currency = _text(element, "Acct/Ccy") or _currency(
        element.find("Bal/Amt") if opening is None else opening.find("Amt")
    )
    if currency and currency != STERLING:
        return Foreign(name, currency)
    if opening is None or closing is None or opening is closing:
        raise RefusedError(f"{name} lacks an opening or a closing booked balance, so it cannot be checked")
    entries = [
        entry
        for number, child in enumerate(element.findall("Ntry"), 1)
        for entry in _entries(child, f"{name} entry {number}")
    ]
    balances = _money(opening, f"{name}'s opening balance"), _money(closing, f"{name}'s closing balance")
    return Statement(name, _text(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id"), entries, balances)


def _balance(statement: Element, codes: Sequence[str], end: int) -> Element | None:
    """A page of a longer statement has an interim balance at one end or both."""
    for wanted in (codes, _BETWEEN_PAGES):
        if found := [balance for balance in statement.findall("Bal") if _text(balance, "Tp/CdOrPrtry/Cd") in wanted]:
            return found[end]
    return None


def _entries(element: Element, origin: str) -> list[Entry]:
    """None unless it is booked, and one for each payment of a batch."""
    if (status := _status(element)) in _NOT_BOOKED:
        return []
    if status != "BOOK":
        raise RefusedError(f"{origin} has the status {shortened(status)}, which is neither booked nor pending")
    details = element.findall("NtryDtls/TxDtls")
    whole = Entry(
        origin,
        _booked_on(element, origin),
        _money(element, origin),
        reference=words(*map(_reference, details), _text(element, "AddtlNtryInf")),
        bank_reference=words(_text(element, "AcctSvcrRef")),
        is_reversal=_text(element, "RvslInd") in ("true", "1") or element.find("NtryDtls/TxDtls/RtrInf") is not None,
    )
    if len(details) < 2 and _text(element, "NtryDtls/Btch/NbOfTxs") in ("", "1"):
        return [_with_payer(whole, details[0])] if details else [whole]
    amounts = [_share(detail, _text(element, "CdtDbtInd")) for detail in details]
    if whole.amount < 0 or None in amounts or total(filter(None, amounts)) != whole.amount:
        return [replace(whole, is_batch=True)]
    return [
        _with_payer(replace(whole, origin=f"{origin} part {at}", amount=amount, reference=_reference(detail)), detail)
        for at, (detail, amount) in enumerate(zip(details, amounts, strict=True), 1)
        if amount
    ]


def _with_payer(entry: Entry, detail: Element) -> Entry:
    account = _text(detail, "RltdPties/DbtrAcct/Id/IBAN", "RltdPties/DbtrAcct/Id/Othr/Id")
    if len(account) == 8:  # A UK account number alone. Its sort code stands with the payer's bank.
        account = f"{_text(detail, 'RltdAgts/DbtrAgt/FinInstnId/ClrSysMmbId/MmbId')} {account}".strip()
    return replace(
        entry,
        payer_name=_text(detail, "RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm"),
        payer_account=account,
        bank_reference=words(entry.bank_reference, _text(detail, "Refs/AcctSvcrRef")),
    )


def _reference(detail: Element) -> str:
    return words(*(found.text for path in _REFERENCES for found in detail.findall(path)))


def _share(detail: Element, side_of_batch: str) -> Decimal | None:
    """None unless it is given in sterling."""
    sign = _SIGNS.get(_text(detail, "CdtDbtInd") or side_of_batch)
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if sign and _currency(detail.find(path)) == STERLING and _AMOUNT.fullmatch(_text(detail, path)):
            return sign * Decimal(_text(detail, path))
    return None


def _money(element: Element, what: str) -> Decimal:
    amount, sign = _text(element, "Amt"), _SIGNS.get(_text(element, "CdtDbtInd"))
    if not _AMOUNT.fullmatch(amount):
        raise RefusedError(f"the amount of {what} must be a number such as 1200.50, but is {shortened(amount)}")
    if (currency := _currency(element.find("Amt"))) != STERLING:
        raise RefusedError(f"{what}: {in_another_currency(currency)}")
    if sign is None:
        raise RefusedError(f"{what} is marked as neither a credit (CRDT) nor a debit (DBIT)")
    return sign * Decimal(amount)


def _booked_on(entry: Element, origin: str) -> dt.date:
    written = _text(entry, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    day_alone = _DAY_AND_OFFSET.fullmatch(written)
    try:
        moment = dt.datetime.fromisoformat(day_alone[1] if day_alone else written)
        return uk_day(moment) if moment.tzinfo else moment.date()
    except (ValueError, OverflowError):
        raise RefusedError(f"the booking date of {origin} must be a date, but is {shortened(written)}") from None


def _status(entry: Element) -> str:
    return _text(entry, "Sts/Cd", "Sts")


def _currency(amount: Element | None) -> str:
    return "" if amount is None else amount.get("Ccy", "").strip()


def _text(element: Element, *paths: str) -> str:
    """That of the first path that has any."""
    texts = (" ".join((element.findtext(path) or "").split()) for path in paths)
    return next(filter(None, texts), "")
