"""A bill as a UBL 2.1 Invoice or CreditNote."""

import datetime as dt
import re
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element

from gridledger.core.errors import RefusedError, shortened
from gridledger.feeds.received.bill import Received, ReceivedLine, period_label
from gridledger.feeds.sources import Source
from gridledger.feeds.text import head_of
from gridledger.feeds.xml import parsed

_DECIMAL = re.compile(r"[+-]?([0-9]{1,13}(\.[0-9]{0,30})?|\.[0-9]{1,30})")  # -1234.50
_TOTALS = {
    "Net": "LegalMonetaryTotal/TaxExclusiveAmount",
    "VAT": "TaxTotal/TaxAmount",
    "Gross": "LegalMonetaryTotal/TaxInclusiveAmount",
}


def read_ubl(source: Source) -> Received | None:
    """Gives None if the file is not XML. A credit note's amounts become negative."""
    if not head_of(source).lstrip("\ufeff \t\r\n").startswith("<"):
        return None
    root = parsed(source)
    if root.tag not in ("Invoice", "CreditNote"):
        raise RefusedError(f"it is XML, but its root is {shortened(root.tag)} and not a UBL Invoice or CreditNote")
    currency = _text(root, "DocumentCurrencyCode") or "GBP"
    if currency != "GBP":
        raise RefusedError(f"its amounts are in {shortened(currency)}, not pounds")
    sign = -1 if root.tag == "CreditNote" else 1
    lines = [_line(line, sign) for line in root.findall(f"{root.tag}Line")]
    about = {"number": _text(root, "ID")}
    if days := list(_days_named(root)):
        about["period"] = period_label(days)
    others = [*_charges_and_allowances(root, sign), *_totals(root, sign)] if lines else []
    return Received([*lines, *others], {name: value for name, value in about.items() if value})


def _line(line: Element, sign: int) -> ReceivedLine:
    """The ledger's own UBL has the subject as an item's name. Most others have the charge there."""
    name, description = _text(line, "Item/Name"), _text(line, "Item/Description")
    code = _text(line, "Item/SellersItemIdentification/ID")
    path = "CreditedQuantity" if sign < 0 else "InvoicedQuantity"
    quantity, price = _number(line, path), _number(line, "Price/PriceAmount")
    if price is not None:
        price /= _number(line, "Price/BaseQuantity") or 1
    if line.find(f"{path}[@unitCode='MWH']") is not None and quantity is not None:
        quantity, price = quantity.scaleb(3), price and price.scaleb(-3)
    if (amount := _number(line, "LineExtensionAmount")) is None:
        raise RefusedError(f"its line {shortened(_text(line, 'ID'))} has no LineExtensionAmount")
    names_a_subject = bool(code and description)
    return ReceivedLine(
        subject=name if names_a_subject else "",
        component=code if names_a_subject else name or description,
        more_words=description,
        amount=amount * sign,
        quantity=None if quantity is None else quantity * sign,
        rate=price,
        rate_is_marked=True,
    )


def _charges_and_allowances(root: Element, sign: int) -> Iterator[ReceivedLine]:
    for entry in root.findall("AllowanceCharge"):
        is_charge = _text(entry, "ChargeIndicator") in ("true", "1")
        reason = _text(entry, "AllowanceChargeReason") or ("Charge" if is_charge else "Allowance")
        if (amount := _number(entry, "Amount")) is None:
            raise RefusedError(f"{shortened(reason)} has no Amount")
        yield ReceivedLine(component=reason, amount=amount * (sign if is_charge else -sign))


def _totals(root: Element, sign: int) -> Iterator[ReceivedLine]:
    for name, path in _TOTALS.items():
        if (amount := _number(root, path)) is not None:
            yield ReceivedLine(component=name, amount=amount * sign)


def _days_named(root: Element) -> Iterator[dt.date]:
    for period in root.iter("InvoicePeriod"):
        ends = [_text(period, "StartDate"), _text(period, "EndDate")]
        if all(ends):
            try:
                yield from (dt.date.fromisoformat(end[:10]) for end in ends)
            except ValueError:
                raise RefusedError(f"its InvoicePeriod must be two dates, but is {shortened(ends)}") from None


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _number(element: Element, path: str) -> Decimal | None:
    if not (text := _text(element, path)):
        return None
    if not _DECIMAL.fullmatch(text):
        raise RefusedError(f"its {path} must be a number, but is {shortened(text)}")
    return Decimal(text)
