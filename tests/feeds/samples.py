"""A small made-up file for every reader."""

import io
import json

from gridledger.feeds.templates import template
from gridledger.render.cells import write_csv
from gridledger_events.catalogue import FACTS, short_name
from tests.feeds.bank.statements import CAMT, MT940, TABLE
from tests.feeds.meters.test_layouts import ORDINARY
from tests.feeds.meters.test_meter_files import NUMBERS, d0036, long, wide
from tests.feeds.test_ons import series
from tests.feeds.test_settlement_files import flow, s0142
from tests.feeds.test_tariff_files import AAHEDC
from tests.support.books import encoded, fact
from tests.support.duos import A

EVENTS = {short_name(name): fact(short_name(name)) | {"data": kind.EXAMPLE} for name, kind in FACTS.items()}
_B1610 = [{"bmUnit": "T_A", "settlementDate": "2025-01-01", "settlementPeriod": n, "quantity": 1.5} for n in NUMBERS]
_PORTAL = "Publication,Year_FY,Published_Date,{}\nFinal,2027,30/01/2026,{}\n"


def _as_csv(rows):
    write_csv(text := io.StringIO(), list(rows[0]), (row.values() for row in rows))
    return text.getvalue()


FLOWS = {
    "S0142": s0142(("2__A", "-1.5", "2.25")),
    "C0421": flow("C0421001", "ABV|T_A|20250101|R1|2|20250201|", *(f"ABP|{n}|F|0.5|I|" for n in NUMBERS)),
}
TEXTS = {
    **FLOWS,
    "D0036": d0036(("AI", 20251103, NUMBERS), ("RI", 20251103, NUMBERS)),
    "B1610 as JSON": json.dumps({"data": _B1610}),
    "B1610 as CSV": _as_csv(_B1610),
    "BM Units as JSON": '[{"elexonBmUnit": "2__A", "leadPartyId": "SUP", "bmUnitType": "S", "gspGroupId": "_A"}]',
    "BM Units as CSV": "BM Unit ID,Party ID,BMU Type,GSP Group Id,Effective From\n2__A,SUP,G,_A,01/03/24\n",
    "events": "\n".join(encoded(EVENTS[name]).decode() for name in ("tec.changed", "mpan.metered")),
    "an array of events": json.dumps([EVENTS["tec.changed"]], indent=1),
    "TEC register": "Project Name,MW Connected,Cumulative Total Capacity (MW),MW Effective From\nA,0,5,2027-08-31\n",
    "AAHEDC tariffs": AAHEDC + "Final,2022,15/07/2021,0.3,0.1,0.2\n",
    "demand tariffs": _PORTAL.format("Zone_No,Zone_Name,HHTariff", "1,North,2.5"),
    "residual tariffs": _PORTAL.format("TDR Band,TDR Tariff", "Domestic,0.2"),
    "camt.053": CAMT,
    "MT940": MT940,
    "a bank's table": TABLE,
    "Bank Rate": "Date Changed,Rate\n07 Aug 25,4.00\n",
    "ONS": series("L522", ("2023", "128"), ("2023 MAY", "129.1"), ("2023 JUN", "129.4")),
    "system demand": "date,settlement_period,net_system_demand_mw\n2024-01-01,35,41000.5\n2024-01-02,36,40000\n",
    "forecasts": "supplier,year,zone,hh_kw,nhh_kwh\nSUP,2025/26,9,100,2000\nSUP,2025/26,1,5,\n",
    "sites": f"Site,MPAN,Supplier,Direction,LLFC,From,MIC (kVA)\nFarm,{A},SUP,Import,L01,01/04/2025,100\n",
    "a wide meter export": wide("03/06/2025"),
    "a long meter export": long("2025-10-26 00:30", "2025-10-26 01:00"),
    **{
        f"a meter file with {name}": ORDINARY[name] for name in ("flags after the values", "a slot", "a title", "D0379")
    },
    "a long plain table": _as_csv(template(FACTS["gridledger.bm-unit.metered.v1"], long=True)),
    **{f"plain {short_name(name)}": _as_csv(template(kind)) for name, kind in FACTS.items()},
}
