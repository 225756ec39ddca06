"""A made-up distributor with round rates, and its charges worked out without the database."""

import datetime as dt

from gridledger.charges import SCHEMES
from gridledger.core.facts import FOR_EVER
from gridledger.core.periods import DAY, days, month_of
from gridledger.core.readings import Reading, pack
from gridledger.core.scheme import Case, Duty
from gridledger.core.terms import Opening
from gridledger.intake.validation import validated
from gridledger_events.mpans import check_digit
from gridledger_events.readings import periods_in
from tests.support.books import day, encoded, fact, opened, party
from tests.support.facts import known

A, B, C = (f"2299{number:08d}{check_digit(f'2299{number:08d}')}" for number in (1, 2, 3))
WEEK, WEEKEND = ["mon", "tue", "wed", "thu", "fri"], ["sat", "sun"]
WINTER, SUMMER = ["11-01/02-29"], ["03-01/10-31"]
TIME_BANDS = [
    {"table": "metered", "band": "red", "weekdays": WEEK, "times": ["16:00-19:00"]},
    {"table": "metered", "band": "amber", "weekdays": WEEK, "times": ["07:00-16:00"]},
    {"table": "metered", "band": "green", "weekdays": WEEK, "times": ["19:00-07:00"]},
    {"table": "metered", "band": "amber", "weekdays": WEEKEND, "times": ["01:30-03:00"]},
    {"table": "metered", "band": "green", "weekdays": WEEKEND, "times": ["03:00-01:30"]},
    {"table": "unmetered", "band": "black", "dates": WINTER, "times": ["16:00-19:00"]},
    {"table": "unmetered", "band": "yellow", "dates": SUMMER, "times": ["16:00-19:00"]},
    {"table": "unmetered", "band": "green", "times": ["19:00-16:00"]},
    {"table": "ehv", "band": "super-red", "weekdays": WEEK, "dates": WINTER, "times": ["16:00-19:00"]},
]
UNITS = {"red": 10, "amber": 2, "green": 1}
SITE = UNITS | {"capacity": 5, "exceeded": 8, "reactive": 3}
EHV = {"kind": "ehv", "annex": 2, "red": 4, "fixed": 1000, "capacity": 2, "exceeded": 3}
TARIFFS = [
    {"name": "LV Site Specific No Residual", "ids": ["L00"], **SITE, "fixed": 20},
    {"name": "LV Site Specific Band 1", "ids": ["L01"], **SITE, "fixed": 100},
    {"name": "LV Site Specific Band 2", "ids": ["L02"], **SITE, "fixed": 200, "red": 20},
    {"name": "LV Generation Aggregated", "ids": ["581"], "kind": "aggregated", "direction": "export", "green": -9},
    {"name": "LV Generation Site Specific", "ids": ["581"], "direction": "export", "green": -1, "reactive": 3},
    {"name": "Unmetered Supplies", "ids": ["970"], "kind": "unmetered", "red": 50, "amber": 5, "green": 3},
    {"name": "Domestic Aggregated or CT with Residual", "ids": ["010"], "kind": "aggregated", **UNITS, "fixed": 10},
    {"name": "Domestic Aggregated (Related MPAN)", "ids": ["430"], "kind": "aggregated", **UNITS},
    {"name": "LDNO HV: Domestic Aggregated or CT with Residual", "annex": 4, "kind": "aggregated", "fixed": 4},
    {
        "name": "LDNO LV: Domestic Aggregated with Residual",
        "ids": ["LV1"],
        "annex": 4,
        "kind": "aggregated",
        "fixed": 7,
    },
    {"name": "LDNO HV: LV Site Specific Band 1", "annex": 4, "fixed": 40},
    {"name": "Mill", "ids": ["897"], "mpans": [A], **EHV},
    {"name": "Quarry", "ids": ["897"], "mpans": [B], **EHV, "fixed": 3000},
    {"name": "Mill", "ids": ["933"], "direction": "export", **EHV, "red": -4},
]
RESIDUAL_BANDS = [
    {"group": "lv", "band": 1, "up_to": 80},
    {"group": "lv", "band": 2},
    {"group": "lv-no-mic", "band": 1, "up_to": 3571},
    {"group": "lv-no-mic", "band": 2},
]


def schedule(first="2025-04-01", **fields):
    whole = {"status": "final", "time_bands": TIME_BANDS, "tariffs": TARIFFS, "residual_bands": RESIDUAL_BANDS}
    area = {"distributor": "DNO", "gsp_group": "_L"}
    return fact("duos-schedule.published", effective_from=first, **(area | whole | fields))


def point(first="2020-01-01", name="Works", **fields):
    fields = {"distributor": "DNO", "gsp_group": "_L", "mic_kva": 100} | fields
    return fact("connection-point.registered", connection_point=name, effective_from=first, **fields)


def mpan(number=A, tariff_id="L01", first="2020-01-01", **fields):
    fields = {"connection_point": "Works", "supplier": "SUP", "direction": "import"} | fields
    return fact("mpan.registered", mpan=number, tariff_id=tariff_id, effective_from=first, **fields)


def reading(number, date, active, reactive_in=None, reactive_out=None, *, at=None, **fields):
    """Each channel is a value by settlement period, and zero elsewhere. `reactive_in=False` gives no channel."""

    def channel(values):
        return [values.get(period, 0) for period in range(1, periods_in(day(date)) + 1)]

    if reactive_in is not False:
        fields |= {
            "reactive_import_kvarh": channel(reactive_in or {}),
            "reactive_export_kvarh": channel(reactive_out or {}),
        }
    return fact(
        "mpan.metered", at=at or day(date) + DAY, mpan=number, date=str(date), active_kwh=channel(active), **fields
    )


def report(date, tariff_id="10", run="SF", mpans=100, *, at=None, **fields):
    fields = {"distributor": "DNO", "supplier": "SUP", "gsp_group": "_L"} | fields
    fields |= {} if "half_hourly_kwh" in fields else {"green_kwh": fields.get("green_kwh", 0)}
    return fact(
        "aggregate.reported", at=at or day(date) + DAY, tariff_id=tariff_id, date=date, run=run, mpans=mpans, **fields
    )


def charge(*events, month="2025-11", payer="SUP", scheme="duos-site", subjects=None, **terms):
    """November 2025 has 30 days, and starts on a Saturday."""
    metered = [validated(encoded(it)).data for it in events if "mpan.metered" in it["type"]]
    readings = {
        (it.mpan, it.date): Reading(type(it), it.date, it.quality, it.remark, 0, packed)
        for it, packed in zip(metered, pack(metered), strict=True)
    }
    rules, period = SCHEMES[scheme], month_of(day(f"{month}-01"))
    opening = Opening(scheme, "DNO", dt.date(2000, 1, 1), FOR_EVER, rules.terms_model(**terms))
    facts = known(*(it for it in events if "mpan.metered" not in it["type"]))
    duty = Duty("invoice", period, period, period.last + 10 * DAY, 14)
    case = Case(opening, payer, period, duty.scheduled, facts, duty, subjects=subjects, explaining=True)
    needed = {
        (it, on) for span in rules.readings_needed(case) for it in span.meters for on in days(span.first, span.last)
    }
    return rules.charge(case, {key: it for key, it in readings.items() if key in needed})


def amounts(*events, **options):
    """By component, for a charge with one subject."""
    return {line.component: str(line.amount) for line in charge(*events, **options).lines}


def works_for(first="2025-11-01", until="2025-11-30", **terms):
    """SUP supplies Works. With no readings, November 2025 costs 30 * (100p + 100 kVA * 5p) = £180."""
    opening = opened("duos-site", first, until, "DNO", **{"late_interest": False} | terms)
    return [party("DNO", "distributor"), party("SUP"), party("NEW"), schedule(), point(), mpan(), opening]


def readings_of(number, first="2025-11-01", last="2025-11-30", **fields):
    """Whole days of zeros."""
    return [reading(number, date, {}, **fields) for date in days(day(first), day(last))]
