"""What the words on a bill mean."""

import re
from typing import Literal, NamedTuple

from gridledger.feeds.tables.records import key_of

Total = Literal["net", "vat", "gross", "total"]


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b({words})\b")


# In each table the first that matches wins, so `Excess capacity` is not read as `capacity`.
_CHARGES = {
    "tnuos": _any_of("tnuos|tuos|transmission(?! loss)|triads?|tdr"),
    "bsuos": _any_of("bsuos|balancing"),
    "aahedc": _any_of("aahedc|hydro|assistance"),
    "duos": _any_of("duos|distribution(?! loss)"),
}
_TNUOS_COMPONENTS = {
    "residual": _any_of("residual|tdr|fixed|standing|band|banded"),
    "nhh": _any_of("nhh"),
    "embedded_export": _any_of("embedded"),
    "hh": _any_of("triads?|hh|locational"),
}
_DUOS_COMPONENTS = {
    "reactive": _any_of("reactive|kvarh?|power factor"),
    "exceeded": _any_of("exceeded|excess|exceedance|exceeding|overrun"),
    "standby": _any_of("standby|stand by"),
    "capacity": _any_of("capacity(?! market| mechanism)|availability|available|asc|mic|mec|kva"),
    "super-red": _any_of("super ?red"),
    "red": _any_of("red"),
    "amber": _any_of("amber"),
    "green": _any_of("green(?! energy| levy| gas| tariff)"),
    "black": _any_of("black"),
    "yellow": _any_of("yellow"),
    "fixed": _any_of("fixed|standing|daily charge|mpan charge"),
    "units": _any_of("units?"),
}
# A workbook heads one column `Red/black unit charge`, and bills copy that whichever band applies.
_STANDS_FOR = {
    "red": ("red", "black", "super-red"),
    "amber": ("amber", "yellow"),
    "units": ("red", "amber", "green", "black", "yellow", "super-red"),
}
_EXPORT = _any_of("export|generation|mec")
_SUBTOTAL = _any_of("total|subtotal")
_NOT_A_LETTER = re.compile("[^a-z]+")

# These match a whole name with its spaces and signs taken out: `VAT @ 20%` is vat20.
_TOTAL = "(invoice|bill|grand)?total(amount|charges?)?"
_SUM = f"({_TOTAL}|amount)"
_TOTALS: dict[Total, re.Pattern[str]] = {
    "net": re.compile(f"net({_SUM})?|totalnet|subtotal|({_SUM}|subtotal)(excluding|excl|exc|ex|before|netof)vat"),
    "vat": re.compile(r"(total)?vat(total|amount)?(at)?\d{0,4}"),
    "gross": re.compile(f"gross({_SUM})?|totalgross|{_SUM}(due|payable|topay|(including|incl|inc|with)vat)"),
    "total": re.compile(_TOTAL),
}


class Meaning(NamedTuple):
    charge: str
    component: str = ""
    """Empty for the whole charge."""
    direction: str = "import"

    def covers(self, charge: str, component: str) -> bool:
        """Whether it stands for a line of ours. A DUoS component is such as `import-red`."""
        if charge != self.charge or not self.component:
            return charge == self.charge
        if charge != "duos":
            return component == self.component
        direction, _, name = component.partition("-")
        return direction == self.direction and name in _STANDS_FOR.get(self.component, [self.component])


def meaning_of(words: str) -> Meaning | None:
    """Words that name no charge, such as `Standing charge`, are taken to be of DUoS."""
    text = _NOT_A_LETTER.sub(" ", words[:500].lower())
    charge = _first_match(_CHARGES, text)
    if charge == "tnuos":
        return Meaning(charge, _first_match(_TNUOS_COMPONENTS, text))
    if charge not in ("", "duos"):
        return Meaning(charge)
    component = _first_match(_DUOS_COMPONENTS, text)
    if not charge and component in ("", "units"):
        return None  # `Day units` may well be the energy itself
    return Meaning("duos", component, "export" if _EXPORT.search(text) else "import")


def total_named(words: str) -> Total | None:
    key = key_of(words[:100])
    return next((name for name, pattern in _TOTALS.items() if pattern.fullmatch(key)), None)


def is_subtotal(words: str) -> bool:
    return bool(_SUBTOTAL.search(words.lower()))


def _first_match(table: dict[str, re.Pattern[str]], text: str) -> str:
    return next((name for name, pattern in table.items() if pattern.search(text)), "")
