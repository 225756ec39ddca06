"""Plain tables, as people really save them."""

import datetime as dt
import gzip
import io
import json
import zipfile

import pytest

from gridledger_events.catalogue import FACTS, decode, short_name
from gridledger_events.readings import DayReading
from tests.support.commands import Commands
from tests.support.files import read, workbook

CLEAN = "station,effective_from,tec_mw\nCafé Wind,2024-02-01,1350.5\n"
EXPECTED = [{"effective_from": "2024-02-01", "station": "Café Wind", "tec_mw": "1350.5"}]


def zipped(**members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": "station;effective_from;tec_mw\nCafé Wind;01.02.2024;1.350,5\n",
    "letter case": "Station,Effective From,TEC (MW)\nCafé Wind,1 February 2024,1350.5\n",
    "title and empty rows": "TEC changes,,\n\n,,\n" + CLEAN + ",,\n",
    "separators": 'sep=,\nstation,effective_from,tec_mw\n Café Wind ,01/02/24,"1,350.5"\n',
    "xlsx": workbook(
        TEC=[[], [None, "station", "effective_from", "tec_mw"], [None, "Café Wind", dt.date(2024, 2, 1), 1350.5]]
    ),
    "gzip in zip": zipped(inner=gzip.compress(CLEAN.encode())),
}


@pytest.mark.parametrize("how", SAVED)
def test_it_reads_like_the_clean_file(tmp_path, how):
    found = read(tmp_path, SAVED[how])
    assert (found.data, found.rejected) == (EXPECTED, [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("station,effective_from,tec_mw\nA,02/01/2024,1\nB,02/25/2024,1\n", "put the month first (02/25/2024)"),
        ("station;effective_from;tec_mw\nA;2024-02-01;1,350\n", "could be thousands or a decimal"),
        ("station,effective_from,tec\nA,2024-02-01,1\n", "lacks the column tec_mw"),
        ("station,effective_from,tec_mw,tec_mw\nA,2024-02-01,1,2\n", "two columns are called 'tec_mw'"),
        ("", "it is empty"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot be unpacked"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(CLEAN.encode())))), "nested more than 3 deep"),
    ],
    ids=range(7),
)
def test_what_is_in_doubt_is_named_and_not_guessed(tmp_path, content, cause):
    found = read(tmp_path, content)
    assert found.events == []
    assert cause in found.reasons[0]


def test_one_bad_row_is_kept_and_the_rest_is_read(tmp_path):
    found = read(tmp_path, CLEAN + "Other,soon,1\n", name="tec.csv")

    assert found.data == EXPECTED
    assert [it[:3] for it in found.rejected] == [
        (
            b"Other,soon,1",
            "tec.csv row 3",
            "effective_from must be a date such as 2025-10-31 or 31/10/2025, but is 'soon'",
        )
    ]


def as_numbers(fact):
    channels = fact.CHANNELS if isinstance(fact, DayReading) else ()
    values = {name: [it and float(it) for it in getattr(fact, name) or ()] for name in channels}
    return fact.model_dump(exclude=set(channels)) | values


@pytest.mark.parametrize("kind", FACTS.values(), ids=lambda kind: short_name(kind.TYPE))
def test_every_template_reads_back_as_its_example(tmp_path, kind):
    for form in [[], ["--long"]] if issubclass(kind, DayReading) else [[]]:
        found = read(tmp_path, Commands({}, tmp_path)("template", short_name(kind.TYPE), *form).stdout)

        assert (found.reasons, found.warnings) == ([], [])
        (event,) = found.events
        assert event["type"] == kind.TYPE
        example = kind.model_validate_json(json.dumps(kind.EXAMPLE))
        assert as_numbers(decode(kind.TYPE, json.dumps(event)).data) == as_numbers(example)


REPORTS = """run,date,supplier,distributor,tariff_id,mpans,green_kwh,red_kwh,invalid_combination
sf,03/11/2025,Café,DNO,011,"1,200",1450.500,007.10,
R1,2025-11-04,SUP,DNO,D01,5,,1e3,"a ""b"" c"
SF,2025-11-05,SUP,DNO,D01,5,1.0001,,
"""


def test_aggregated_reports_are_written_exactly_as_their_model_writes_them(tmp_path):
    found = read(tmp_path, REPORTS, gsp_group="_L")
    # A column of the envelope makes each row go through the model.
    through_the_model = read(tmp_path, REPORTS.replace("combination\n", "combination,note\n"), gsp_group="_L")

    assert list(map(json.dumps, found.data)) == list(map(json.dumps, through_the_model.data))
    assert [(data["mpans"], data["red_kwh"], data["gsp_group"]) for data in found.data] == [
        (1200, "7.10", "_L"),
        (5, "1000", "_L"),
    ]
    assert found.events[0]["time"] == "2025-11-04T00:00:00Z"
    assert found.reasons == through_the_model.reasons != []
