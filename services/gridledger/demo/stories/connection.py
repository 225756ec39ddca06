"""A made-up Transmission Owner on made-up rates: a bay that costs more than was quoted, a transformer that
was paid for in advance, a cable that is terminated in January, its allowed revenue and a study."""

import datetime as dt
from collections.abc import Iterator

from gridledger.demo.story import SET_UP, YEAR, Story, party, told
from gridledger.feeds.items import Found
from gridledger_events.assets import AssetCommissioned, AssetOutturned, AssetTerminated
from gridledger_events.owner_revenue import AllowedRevenueSet
from gridledger_events.owner_services import ActualCostsReported, StudyOrdered
from gridledger_events.owners import ChargeOutRatePublished, ConnectionTermsPublished

OWNER = "PYLON"
_ACCOUNT = {"owner": OWNER, "payer": "NESO"}
_RATES = {"owner": OWNER, "year": YEAR.label, "publisher": "made up for the demo"}
ASSETS = {
    "Made-up Bay": {"construction": 2_500_000, "engineering": 400_000, "interest_during_construction": 100_000},
    "Made-up Transformer": {"gav": 7_000_000, "capital_contribution": 7_000_000},
    "Made-up Cable": {"gav": 1_200_000, "capital_contribution": 300_000},
    "Made-up Meter": {"gav": 28_000, "life_years": 10, "electronic_metering": True},
}


def _assets() -> Iterator[Found]:
    yield party(OWNER, "Pylon Transmission (made up)", "transmission_owner", account_number="00000003")
    rates = {"return_percent": "3.5", "maintenance_percent": "0.4", "running_cost_percent": "1.1"}
    yield told(SET_UP, ConnectionTermsPublished, **_RATES, **rates)
    for asset, fields in ASSETS.items():
        row = {"asset": asset, "charging_from": YEAR.first, "life_years": 40, **_ACCOUNT, **fields}
        yield told(SET_UP, AssetCommissioned, **row)
    agreed = dt.date(2023, 9, 18)
    yield told(agreed, AssetOutturned, asset="Made-up Bay", owner=OWNER, agreed_on=agreed, gav=3_240_000)
    yield told(
        dt.date(2023, 11, 6),
        AssetTerminated,
        asset="Made-up Cable",
        owner=OWNER,
        terminated_on=dt.date(2024, 1, 15),
        removal_cost=45_000,
    )


def _revenue() -> Iterator[Found]:
    yield told(SET_UP, AllowedRevenueSet, **_ACCOUNT, year=YEAR.label, adjr=24_500_000, k=-380_000, lar=60_000)


def _study() -> Iterator[Found]:
    ordered, completed = dt.date(2023, 6, 12), dt.date(2023, 8, 25)
    yield told(SET_UP, ChargeOutRatePublished, **_RATES, grade="4", title="Engineer", gbp_per_day=540)
    yield told(
        ordered, StudyOrdered, **_ACCOUNT, reference="STUDY-1", ordered_on=ordered, basis="variable", days={"4": 30}
    )
    yield told(completed, ActualCostsReported, owner=OWNER, reference="STUDY-1", completed_on=completed, days={"4": 26})


STORIES = (
    Story("connection", OWNER, _assets, days_late={}),
    Story("general-system", OWNER, _revenue, days_late={}),
    Story("connection-other", OWNER, _study, days_late={}),
)
