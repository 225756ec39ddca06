"""Which approach and which tariff an MPAN takes on a day (2.3, 2.4, 2.26 to 2.30, 2.60, 2.66, 10.5 and 11.4)."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from gridledger.charges.duos.capacity import years_after
from gridledger.charges.duos.schedule import Schedule, family_of
from gridledger.core.errors import MissingFactsError
from gridledger.core.facts import FOR_EVER, Facts
from gridledger.core.money import plain
from gridledger.core.periods import DAY, months_after
from gridledger_events.duos import MpanRegistered, SiteCertified, TariffCorrected
from gridledger_events.duos_schedule import DuosTariff, ResidualGroup

SCOTLAND = ("_N", "_P")
_CERTIFIED = {"non_final_demand": ("Non-Final Demand", "10.5"), "back_up": ("a Back-up Connection", "11.4")}

Reason = tuple[str, str]
"""Why a supply is charged as it is, and the paragraph that says so."""


class Allocated(NamedTuple):
    tariff_id: str
    tariff: DuosTariff
    reasons: tuple[Reason, ...]


def is_site_specific(mpan: MpanRegistered) -> bool:
    """By connection type once it has migrated to MHHS, and by measurement class until then (2.3 and 2.4)."""
    if mpan.connection_type:
        return mpan.connection_type != "W"
    return mpan.measurement_class in (None, "C", "D", "E")


def is_billed(mpan: MpanRegistered) -> bool:
    return mpan.energised is not False and is_site_specific(mpan)


def corrected_from(correction: TariffCorrected, gsp_group: str) -> dt.date:
    """No further back than six years from the request, or five in Scotland (2.66)."""
    return max(correction.wrong_from, years_after(correction.requested_on, -5 if gsp_group in SCOTLAND else -6))


def certified_days(certificate: SiteCertified) -> tuple[dt.date, dt.date]:
    """Non-Final Demand from the day of receipt (10.5), and a Back-up Connection from the next month (11.4)."""
    received = certificate.received_on
    first = months_after(received, 1) if certificate.certified_as == "back_up" else received
    return first, certificate.qualified_to or FOR_EVER


def allocation_changes(facts: Facts, mpan: MpanRegistered, gsp_group: str) -> Iterator[dt.date]:
    for correction in facts.about(TariffCorrected, mpan.mpan):
        yield corrected_from(correction.fact, gsp_group)
    for certificate in facts.about(SiteCertified, mpan.connection_point):
        first, last = certified_days(certificate.fact)
        yield from (first, last + DAY)


def allocated(facts: Facts, schedule: Schedule, mpan: MpanRegistered, mic: Decimal | None, day: dt.date) -> Allocated:
    """Raises MissingFactsError with the rest of a sentence about the MPAN."""
    tariff_id, reasons = mpan.tariff_id, []
    if correction := _correction(facts, mpan, schedule.fact.gsp_group, day):
        tariff_id = correction.tariff_id
        reasons.append((f"tariff {mpan.tariff_id} corrected to {tariff_id}, asked {correction.requested_on}", "2.66"))
    if mpan.direction == "import" and (family := schedule.family(tariff_id)):
        tariff, reason = _banded(schedule, family[0], mpan, mic)
        reasons.append(reason)
    else:
        tariff = schedule.for_site(tariff_id, mpan.mpan, mpan.direction, day)
    if certificate := _certificate(facts, mpan, day):
        called, paragraph = _CERTIFIED[certificate.certified_as]
        if without_residual := schedule.in_band(family_of(tariff), 0):
            tariff = without_residual
            reasons.append((f"no residual, as {called} from {certified_days(certificate)[0]}", paragraph))
        else:
            reasons.append((f"{called}, but {tariff.name} has no No Residual form and is billed as it is", paragraph))
    return Allocated(tariff_id, tariff, tuple(reasons))


def _correction(facts: Facts, mpan: MpanRegistered, gsp_group: str, day: dt.date) -> TariffCorrected | None:
    """It overrides every registration made up to the request, so each supplier of the time is credited (2.67)."""
    applying = (
        known.fact
        for known in facts.about(TariffCorrected, mpan.mpan)
        if corrected_from(known.fact, gsp_group) <= day and mpan.effective_from <= known.fact.requested_on
    )
    return max(applying, key=lambda correction: correction.requested_on, default=None)


def _certificate(facts: Facts, mpan: MpanRegistered, day: dt.date) -> SiteCertified | None:
    for known in facts.about(SiteCertified, mpan.connection_point) if mpan.direction == "import" else ():
        first, last = certified_days(known.fact)
        if known.fact.mpan in (None, mpan.mpan) and first <= day <= last:
            return known.fact
    return None


def _banded(
    schedule: Schedule, one: DuosTariff, mpan: MpanRegistered, mic: Decimal | None
) -> tuple[DuosTariff, Reason]:
    """By consumption for aggregated and transitional tariffs, and by the MIC for the rest (2.60)."""
    family = family_of(one)
    by_consumption = one.kind == "aggregated" or mpan.transitional
    group: ResidualGroup
    if by_consumption:
        group, size, field, unit = "lv-no-mic", mpan.annual_kwh, "annual_kwh", "kWh a year"
    else:
        voltage = family.rpartition(":")[2].split()[0].upper()  # HV, of `LDNO EHV: HV Site Specific`
        group, size, field, unit = "hv" if voltage == "HV" else "lv", mic, "mic_kva", "kVA"
    if size is None:
        raise MissingFactsError(f"needs {field} to be given a residual band of {family}")
    band = schedule.residual_band(group, size)
    if band is None or (tariff := schedule.in_band(family, band)) is None:
        raise MissingFactsError(f"cannot be given a band of {family}: {schedule} has none for {plain(size)} {unit}")
    return tariff, (f"residual band {band}, for {plain(size)} {unit}", "2.60")
