"""Application fees (section 6 and table A) and feasibility studies (section 7)."""

from gridledger.charges.connection.costs import cost_items
from gridledger.charges.connection.rates import RateBook
from gridledger.charges.connection.statement import Item, held
from gridledger.core.facts import Known
from gridledger.core.money import ZERO, pennies, plain, pounds, product, total
from gridledger.core.periods import year_of
from gridledger_events.owner_services import (
    ActualCostsReported,
    ApplicationFeeRefunded,
    ApplicationReceived,
    StudyOrdered,
)
from gridledger_events.owners import ApplicationFeePublished

Job = ApplicationReceived | StudyOrdered


def is_variable(job: Job, rates: RateBook) -> bool:
    if isinstance(job, StudyOrdered) or job.basis == "variable":
        return job.basis == "variable"
    if job.advance is not None:
        return True
    indicative = _table_row(job, rates).fact.indicative
    if indicative and job.basis == "fixed":
        raise held(f"{job.reference} asks for a fixed fee, but {job.application} fees are always variable", "6.1")
    return indicative


def opening_items(job: Job, rates: RateBook) -> list[Item]:
    """What is charged at the start: a fixed fee, or the advance on a variable one."""
    called = "advance" if is_variable(job, rates) else "fee"
    if isinstance(job, StudyOrdered):
        title = f"Feasibility study {called}"
        return cost_items(job, job.ordered_on, rates, component="study", title=title, paragraph="7.1")
    title = f"{'Modification' if job.modification else 'Application'} {called}: {job.application}, as {job.role} owner"
    if job.advance is not None:
        return [Item("application", title, job.advance, f"{pounds(job.advance)}, as agreed", "6.4")]
    return [_table_fee(job, title, rates)]


def closing_items(job: Job, actual: ActualCostsReported, rates: RateBook) -> list[Item]:
    """The actual costs less the advance. A fixed fee is never reconciled (7.1)."""
    if not is_variable(job, rates):
        return []
    paragraph = "7.1" if isinstance(job, StudyOrdered) else "6.2"
    advance = total(item.amount for item in opening_items(job, rates))
    return [
        *_actual_items(actual, rates, paragraph),
        Item("advance", "Less the advance", ZERO - advance, f"{pounds(advance)} was charged in advance", paragraph),
    ]


def refund_items(
    job: ApplicationReceived, actual: ActualCostsReported | None, refund: ApplicationFeeRefunded, rates: RateBook
) -> list[Item]:
    """The fee, net of external costs (6.5)."""
    if job.before_charges:
        raise held(
            f"{job.reference} modified an agreement before any charges were payable, so its fee is not refunded: "
            "withdraw the refund",
            "6.5",
        )
    if not is_variable(job, rates):
        charged = opening_items(job, rates)
    elif actual:
        charged = _actual_items(actual, rates, "6.2")
    else:
        raise held(f"the variable fee for {job.reference} cannot be refunded until its costs are reported", "6.5")
    fee = total(item.amount for item in charged)
    amount = max(fee - refund.external_costs, ZERO)
    working = f"{pounds(fee)} less {pounds(refund.external_costs)} of external costs, not below zero: {pounds(amount)}"
    return [Item("refund", "Refund of the application fee", ZERO - amount, working, "6.5")]


def _actual_items(actual: ActualCostsReported, rates: RateBook, paragraph: str) -> list[Item]:
    return cost_items(actual, actual.completed_on, rates, component="actual", title="Actual cost", paragraph=paragraph)


def _table_row(job: ApplicationReceived, rates: RateBook) -> Known[ApplicationFeePublished]:
    called, year = f"{job.application} fee of {rates.owner}", year_of(job.received_on)
    return rates.row(ApplicationFeePublished, year, job.application, called=called, paragraph="table A")


def _table_fee(job: ApplicationReceived, title: str, rates: RateBook) -> Item:
    row = _table_row(job, rates)
    fees, band = row.fact, ""
    fee, fee_above = (fees.host, fees.host_above) if job.role == "host" else (fees.affected, fees.affected_above)
    if fees.threshold_mw is not None and fee_above is not None and fee_above != fee:
        if job.mw is None:
            raise held(f"{job.reference} gives no mw, on which its fee depends", "table A")
        fee, side = (fee_above, "over") if job.mw > fees.threshold_mw else (fee, "up to")
        band = f", {side} {plain(fees.threshold_mw)} MW"
    name = f"{fees.application} fee as {job.role} owner{band}, {fees.year}"
    working = f"The {name}, is {pounds(rates.use(name, fee, '£', row.position))}"
    if job.modification:
        if fees.modification_factor is None:
            raise held(f"{job.reference} is a modification, but {fees.application} has no rate for one", "table A")
        fee = pennies(product(fee, fees.modification_factor))
        working += f"; × {plain(fees.modification_factor)} for a modification = {pounds(fee)}"
    return Item("application", title, fee, working, "table A")
