"""Work that is charged at cost: staff time at the charge-out rates (Appendix C), and sections 8 to 19."""

import datetime as dt

from gridledger.charges.connection.rates import RateBook
from gridledger.charges.connection.statement import Item
from gridledger.core.money import pennies, plain, pounds, product, total
from gridledger.core.periods import year_of
from gridledger_events.owner_services import CostedFact, OtherChargeKind, OtherChargeRaised
from gridledger_events.owners import ChargeOutRatePublished

_KINDS: dict[OtherChargeKind, tuple[str, str]] = {
    "one_off": ("One-off works", "8.2"),
    "abortive": ("Abortive works", "10.1"),
    "outage": ("Outage services", "13.1"),
    "temporary_de_energisation": ("Temporary de-energisation", "14.2"),
    "permanent_de_energisation": ("De-energisation outside working hours", "14.1"),
    "removal": ("Removal of equipment", "14.6"),
    "cancelled_works": ("Works terminated before completion", "15.4 and 17.1"),
    "capital_contribution": ("Capital contribution", "3.7"),
    "miscellaneous": ("Miscellaneous charge", "9.1 and 19"),
}


def cost_items(
    work: CostedFact, day: dt.date, rates: RateBook, *, component: str, title: str, paragraph: str
) -> list[Item]:
    """A line for each grade, at the rates of the year that `day` is in, and one for other costs."""
    items, year = [], year_of(day)
    for grade, days in sorted(work.days.items()):
        called = f"charge-out rate of {rates.owner} for grade {grade}"
        row = rates.row(ChargeOutRatePublished, year, grade, called=called, paragraph="Appendix C")
        rate = rates.use(f"grade {grade}, {year}", row.fact.gbp_per_day, "£/day", row.position)
        description = f"{title}: grade {grade}" + (f" ({row.fact.title})" if row.fact.title else "")
        working = f"{plain(days)} day(s) × {pounds(rate)} = {pounds(product(days, rate))}"
        rule = f"{paragraph} and Appendix C"
        items.append(Item(f"{component}-grade-{grade}", description, rate, working, rule, quantity=days, unit="day"))
    if work.costs is not None:
        description = f"{title}: other costs" if items else title
        items.append(Item(f"{component}-costs", description, work.costs, f"{pounds(work.costs)}, as stated", paragraph))
    return items


def raised_items(raised: OtherChargeRaised, rates: RateBook) -> list[Item]:
    (name, paragraph), component = _KINDS[raised.kind], raised.kind.replace("_", "-")
    title = f"{name} ({raised.description})" if raised.description else name
    items = cost_items(raised, raised.raised_on, rates, component=component, title=title, paragraph=paragraph)
    if percent := raised.return_percent:
        cost = total(item.amount for item in items)
        amount = pennies(product(cost, percent) / 100)
        working = f"{pounds(cost)} × {plain(percent)}% = {pounds(amount)}"
        items.append(Item(f"{component}-return", f"{title}: return at {plain(percent)}%", amount, working, paragraph))
    return items
