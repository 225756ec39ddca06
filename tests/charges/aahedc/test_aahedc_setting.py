"""Setting the AAHEDC tariff and paying the distributor, against issues 16 and 20 of the Charging Statement."""

from decimal import Decimal as D  # noqa: N817

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger.charges.aahedc.assistance import instalments
from gridledger.charges.aahedc.setting import AahedcInputs, derive_aahedc
from gridledger.core.errors import MissingFactsError
from gridledger.reports.tariff_setting import derive
from tests.support.books import NOW, fact, metered_daily, opened, party, payment, summary
from tests.support.facts import known

AMOUNTS_2021 = {"year": "2021/22", "assistance": "65715390.40", "shetland": "27000000", "administration": "121931.65"}
AMOUNTS_2025 = {
    "year": "2025/26",
    "assistance": "81728150.78",
    "shetland": "33579045.30",
    "administration": "151642.54",
}

# May to October, from the Office for National Statistics.
LEVELS = {
    ("rpi", 2020): "292.2 292.7 294.2 293.3 294.3 294.3",
    ("rpi", 2021): "301.9 304.0 305.5 307.4 308.6 312.0",
    ("cpih", 2021): "111.0 111.4 111.4 112.1 112.4 113.4",
    ("cpih", 2022): "119.7 120.5 121.2 121.8 122.3 124.3",
    ("cpih", 2023): "129.1 129.4 129.0 129.4 130.1 130.2",
    ("cpih", 2024): "132.7 133.0 132.9 133.4 133.5 134.3",
}
INDICES = [
    fact("price-index.published", index=index, month=f"{year}-{month:02d}", value=level)
    for (index, year), levels in LEVELS.items()
    for month, level in enumerate(levels.split(), 5)
]


def inputs(year, twh, **more):
    return AahedcInputs(scheme="aahedc", year=year, charging_base_twh=twh, **more)


def test_the_three_tariffs_of_2021_22():
    result = derive_aahedc(
        inputs("2021/22", "224.1", amounts=AMOUNTS_2021, correction=2_240_000), known(), None, "final"
    )

    assert result.value("Total Scheme Amount") == D("90597322.05")
    assert result.value("Total scheme tariff") == D("0.040427")
    # The base is printed to 0.05 TWh in 224, which is three units of the sixth decimal here, and six below.
    assert result.value("Shetland tariff") == pytest.approx(D("0.012049"), abs=D("0.000003"))
    assert result.value("Tariff excluding Shetland") == pytest.approx(D("0.028378"), abs=D("0.000006"))


def test_four_years_of_indexation_turn_the_2021_22_amounts_into_those_of_2025_26():
    held = known(*INDICES, fact("aahedc-amounts.published", status="final", **AMOUNTS_2021))

    result = derive_aahedc(inputs("2025/26", "274.2", correction=3_100_000), held, None, "draft")

    assert [str(it.value) for it in result.figures[:4]] == ["4.45", "8.65", "6.49", "2.91"]
    tariff, amounts = result.rows
    assert amounts.model_dump(mode="json", include=set(AMOUNTS_2025)) == AMOUNTS_2025
    # The correction is printed to £0.05m, which is 0.000018 p/kWh, and the base adds 0.000008.
    assert tariff.p_per_kwh == pytest.approx(D("0.040984"), abs=D("0.000026"))
    assert tariff.shetland_p_per_kwh == pytest.approx(D("0.012247"), abs=D("0.000003"))


def test_a_month_that_the_index_lacks_is_named():
    with pytest.raises(MissingFactsError, match="CPIH is not known for 2024-10"):
        derive_aahedc(inputs("2025/26", 274, amounts=AMOUNTS_2021, correction=0), known(*INDICES[:-1]), None, "draft")


@given(st.integers(0, 10**12))
def test_the_four_payments_add_up_exactly(pence):
    assert sum(instalments(D(pence) / 100)) == D(pence) / 100


def pass_on(books, amounts, year):
    books.tell(
        party("NESO", "system_operator"),
        party("SHEPD", "distributor"),
        opened("aahedc-assistance", f"{year}-04-01", f"{year + 1}-03-31"),
        fact("aahedc-amounts.published", at=f"{year}-07-15", status="final", **amounts),
    )


@pytest.mark.parametrize(
    ("amounts", "year", "assistance", "shetland"),
    [
        (
            AMOUNTS_2021,
            2021,
            "15114539.79 14457385.89 17743155.41 18400309.31",
            "6210000.00 5940000.00 7290000.00 7560000.00",
        ),
        (
            AMOUNTS_2025,
            2025,
            "18797474.68 17980193.17 22066600.71 22883882.22",
            "7723180.42 7387389.97 9066342.23 9402132.68",
        ),
    ],
)
def test_the_16_payments_to_the_distributor(books, amounts, year, assistance, shetland):
    pass_on(books, amounts, year)

    documents = books.bill(f"{year + 1}-09-30")

    due = [f"{year}-09-15", f"{year}-12-15", f"{year + 1}-03-15", f"{year + 1}-06-15"]
    assert [(str(it.due_date), it.payer, it.vat) for it in documents] == [(day, "SHEPD", 0) for day in due]
    assert [str(-it.lines[0].amount) for it in documents] == assistance.split()
    assert [str(-it.lines[1].amount) for it in documents] == shetland.split()


def test_a_corrected_amount_corrects_the_payments_already_made(books):
    made_up = {"year": "2021/22", "assistance": 1000, "shetland": 0, "administration": 0}
    pass_on(books, made_up, 2021)
    books.tell(fact("aahedc-amounts.published", at="2021-10-01", status="final", **made_up | {"assistance": 2000}))

    documents = books.bill("2022-09-30")

    assert summary(documents)[:3] == [
        ("invoice", "SHEPD", "2021/22-Q1", "2021-09-01", "-230.00"),
        ("invoice", "SHEPD", "2021/22-Q2", "2021-12-01", "-440.00"),
        ("reconciliation", "SHEPD", "2021/22-Q1", "2021-12-01", "-230.00"),
    ]
    assert sum(it.net for it in documents) == -2000


def test_the_correction_is_what_was_paid_less_last_years_amount_with_interest(books):
    made_up = {"assistance": 30_000, "shetland": 0, "administration": 0}
    books.tell(
        party("NESO", "system_operator"),
        party("SUP"),
        opened("aahedc", "2022-04-01", "2023-03-31", late_interest=False),
        fact("base-rate.changed", effective_from="2020-01-01", percent=2),
        fact("base-rate.changed", effective_from="2023-01-17", percent=7),  # so 7% on the last 73 days: a mean of 3%
        fact("aahedc-tariff.published", year="2022/23", status="final", p_per_kwh=1),
        fact("aahedc-amounts.published", year="2022/23", status="final", correction=1000, **made_up),
        fact("bm-unit.registered", bm_unit="U", lead_party="SUP", effective_from="2020-01-01", category="supplier"),
        *metered_daily("U", "2022-04-01", "2023-03-31", 10_000),
        payment("SUP", "2023-06-01", "42000.00"),  # of £36,500 and VAT, so £35,000 without it
    )
    wanted = inputs("2023/24", "0.001", amounts=made_up | {"year": "2023/24"})

    books.bill("2023-05-31")
    with pytest.raises(MissingFactsError, match="aahedc is not billed through 2023-06-12"):
        books.run(derive(books.connection, wanted, "draft", now=NOW))
    books.bill("2023-06-30")
    result = books.run(derive(books.connection, wanted, "draft", now=NOW))

    assert result.value("Income for 2022/23") == 35_000
    assert result.value("Correction Amount") == D("6180.00")  # (35,000 - 29,000) * 1.03
    assert result.value("Total scheme tariff") == D("2.382")  # £23,820 over 1 GWh
