"""A short made-up history with every kind of document, for the tests of audit, formats and the web.

A 100 MW station pays £12/kW, so £100,000 a month, and a supplier pays 1p/kWh on 100 kWh a day.

    NESO-000001  3 April   GEN  invoice, £120,000 gross, due 15 April and paid on 25 April
    NESO-000002  2 May     GEN  invoice, never paid
    NESO-000003  2 May     GEN  interest: 120,000 * 10% * 10 / 365 = £328.77
    NESO-000004  1 June    GEN  invoice
    NESO-000005  1 June    GEN  interest
    NESO-000006  3 July    GEN  interest
    NESO-000007  1 August  GEN  interest
    NESO-000008  15 August SUP  invoice: 91 * 100 kWh = £91.00
"""

from tests.support.books import fact, metered_daily, opened, payment

ODD_NAME = '=HYPERLINK("x") <script>alert(1)</script> #panic("x") *Tom & Co*'
STATION = "@Wind <b>#1</b>"


def registered(party, name, role):
    made_up = {"address": "1 Example Street, Exampleton", "vat_number": "GB000000000"}
    return fact("party.registered", party=party, name=name, roles=[role], **made_up)


def tariff(not_shared, status="final"):
    zone = {"zone": 1, "peak": "0", "shared": "0", "not_shared": not_shared, "adjustment": "0"}
    return fact("wider-tariff.published", year="2023/24", status=status, **zone)


def facts():
    station = {"party": "GEN", "zone": 1, "technology": "onshore_wind", "connection": "embedded"}
    return [
        registered("NESO", "Made-up Operator", "system_operator"),
        registered("GEN", ODD_NAME, "generator"),
        registered("SUP", "Made-up Supply", "supplier"),
        tariff("12"),
        fact("alf.published", station=STATION, year="2023/24", alf="0.4"),
        fact("station.registered", station=STATION, effective_from="2023-01-01", **station),
        fact("tec.changed", station=STATION, effective_from="2023-01-01", tec_mw="100"),
        fact("aahedc-tariff.published", year="2023/24", status="final", p_per_kwh="1"),
        fact("bm-unit.registered", bm_unit="U", lead_party="SUP", category="supplier", effective_from="2023-01-01"),
        fact("base-rate.changed", effective_from="2020-01-01", percent="2"),
        opened("tnuos-generation", "2023-04-01", "2023-06-30"),
        opened("aahedc", "2023-04-01", "2023-06-30"),
        payment("GEN", "2023-04-25", "120000.00", document="NESO-000001", event_id="bank-1"),
        *metered_daily("U", "2023-04-01", "2023-06-30", 100),
    ]


def tell_and_bill(books):
    books.tell(*facts())
    assert len(books.bill("2023-08-15")) == 8
