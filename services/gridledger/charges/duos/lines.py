"""From quantities at published rates to a document's lines, each rounded once."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from gridledger.charges.duos.bands import UNIT_RATES
from gridledger.charges.duos.schedule import Schedule, band_table_of
from gridledger.core.lean import lean
from gridledger.core.money import WIDE, plain, rounded
from gridledger.core.scheme import Step
from gridledger_events.documents import Line, RateUsed
from gridledger_events.duos_schedule import DuosTariff
from gridledger_events.time_bands import bands_of

STATEMENT = "Use of System Charging Statement"

_PENNY, _LEAST = Decimal("0.01"), Decimal("1e-12")
_CALLED = {"exceeded": "exceeded capacity", "standby": "standby capacity", "reactive": "excess reactive power"}


class Item(NamedTuple):
    """A quantity at one rate. A line has several if its tariff changes within the month."""

    component: str
    quantity: Decimal
    unit: str
    pence: Decimal
    tariff: DuosTariff
    schedule: Schedule

    @property
    def line_component(self) -> str:
        return f"{self.tariff.direction}-{self.component}"


def unit_charges(tariff: DuosTariff, kwh: Sequence[Decimal]) -> Iterator[tuple[str, Decimal, str, Decimal | None]]:
    """Each band's name, quantity, unit and rate."""
    for band, rate, quantity in zip(bands_of(band_table_of(tariff)), UNIT_RATES, kwh, strict=False):
        yield band, quantity, "kWh", getattr(tariff, rate)


def lines_of(subject: str, items: Iterable[Item]) -> list[Line]:
    by_component: dict[str, list[Item]] = {}
    for item in items:
        by_component.setdefault(item.line_component, []).append(item)
    with localcontext(WIDE):
        return [lean(_line(subject, component, parts)) for component, parts in by_component.items()]


def _line(subject: str, component: str, items: Sequence[Item]) -> Line:
    one = items[0]
    quantity, pence, rate, tariffs = one.quantity, one.quantity * one.pence, one.pence.scaleb(-2), one.tariff.name
    if len(items) > 1:
        for item in items[1:]:
            quantity, pence = quantity + item.quantity, pence + item.quantity * item.pence
        tariffs = " and ".join(dict.fromkeys(item.tariff.name for item in items))
        if any(item.pence != one.pence for item in items):
            rate, tariffs = rounded(Fraction(pence) / Fraction(quantity) / 100, 12), f"mean rate, {tariffs}"
    called = _CALLED.get(one.component) or f"{one.component} {'units' if one.unit == 'kWh' else 'charge'}"
    return Line(
        subject=subject,
        component=component,
        description=f"{one.tariff.direction.title()} {called} ({tariffs})",
        quantity=quantity.quantize(_LEAST).normalize(),
        unit=one.unit,
        rate=rate,
        amount=pence.scaleb(-2).quantize(_PENNY),
    )


def rates_used(items: Iterable[Item]) -> list[RateUsed]:
    distinct = {(id(item.tariff), item.component): item for item in items}
    return [_rate_used(item) for item in distinct.values()]


def _rate_used(item: Item) -> RateUsed:
    tariff, schedule = item.tariff, item.schedule.fact
    edition = f"{schedule.gsp_group} from {tariff.effective_from or schedule.effective_from}"
    return RateUsed(
        name=f"{edition}, Annex {tariff.annex}, {tariff.name}: {item.line_component}",
        value=item.pence,
        unit=f"p/{item.unit}",
        position=item.schedule.position,
    )


def pricing_step(line: Line, items: Iterable[Item], paragraph: str) -> Step:
    terms = (
        f"{item.quantity.normalize():,f} {item.unit} × {plain(item.pence)}p"
        for item in items
        if item.line_component == line.component
    )
    return Step(line.subject, line.component, f"{' + '.join(terms)} = £{line.amount:,}", f"{STATEMENT}, {paragraph}")
