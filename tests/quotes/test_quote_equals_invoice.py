"""A site's quoted DUoS is the ledger's invoice, line for line."""

import datetime as dt
from decimal import Decimal
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger import quote_site
from gridledger.core.periods import DAY, days, month_of
from gridledger_events.readings import periods_in
from tests.support.books import Books, fact, opened, party
from tests.support.duos import A, mpan, point, schedule
from tests.support.quotes import events_file

TARIFFS = {"L00": "import", "L01": "import", "L02": "import", "897": "import", "970": "import", "933": "export"}
CHANNELS = ("reactive_import_kvarh", "reactive_export_kvarh")


@st.composite
def months_of_readings(draw):
    """Both clock changes, with days and half hours missing, estimates, and reactive channels that come and go."""
    month = month_of(dt.date.fromisoformat(draw(st.sampled_from(["2025-06", "2025-10", "2026-02", "2026-03"])) + "-01"))
    noise, most_wh = Random(draw(st.integers())), draw(st.sampled_from([100_000, 300, 5_000_000]))
    gaps, channels = draw(st.sampled_from([0.1, 0])), draw(st.sets(st.sampled_from(CHANNELS)))

    def values(day):
        wh = (noise.randrange(most_wh) for _ in range(periods_in(day)))
        return [None if noise.random() < gaps else Decimal(value).scaleb(-3) for value in wh]

    readings = []
    for day in days(month.first, month.last):
        if noise.random() >= gaps:
            data = {channel: values(day) for channel in ("active_kwh", *sorted(channels))}
            readings.append(
                fact("mpan.metered", at=day + DAY, mpan=A, date=day, estimated=noise.random() < 0.2, **data)
            )
    return month, readings


@pytest.mark.filterwarnings("ignore:TNUoS on the Triads is left out", "ignore:The TNUoS residual is left out")
@settings(max_examples=settings().max_examples // 4)
@given(metered=months_of_readings(), tariff_id=st.sampled_from(list(TARIFFS)), kva=st.decimals(1, 400, places=1))
def test_a_sites_quoted_duos_equals_the_ledgers_invoice(new_database, tmp_path, metered, tariff_id, kva):
    month, readings = metered
    direction = TARIFFS[tariff_id]
    capacity = {"mic_kva" if direction == "import" else "mec_kva": kva}
    with Books(new_database()) as books:
        books.tell(
            party("DNO", "distributor"),
            party("SUP"),
            opened("duos-site", month.first, month.last, issuer="DNO"),
            schedule(),
            point(**capacity),
            mpan(A, tariff_id, direction=direction),
            *readings,
        )
        books.bill(month.last + 14 * DAY)
        (invoice,) = books.documents()

    path = events_file(tmp_path, schedule(), *readings)
    quote = quote_site(path, tariff_id=tariff_id, period=month.label, **capacity)

    quoted = [(row.component, row.quantity, row.unit, row.rate, row.amount) for row in quote if row.charge == "duos"]
    assert quoted == [(line.component, line.quantity, line.unit, line.rate, line.amount) for line in invoice.lines]
