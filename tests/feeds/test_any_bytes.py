"""Whatever a reader is given, the result is facts or a clear rejection.

For a deeper search: ./run pytest tests/feeds/test_any_bytes.py --hypothesis-profile deep
"""

import copy
import gzip
import io
import json
import re
import subprocess
import sys
import zipfile

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.feeds.meters.test_layouts import parquet
from tests.feeds.samples import EVENTS, FLOWS, TEXTS
from tests.feeds.test_duos_workbooks import SHEETS
from tests.feeds.test_plain_tables import zipped
from tests.feeds.test_settlement_files import flow
from tests.feeds.test_tariff_files import tnuos_workbook
from tests.support.books import Books
from tests.support.files import read, workbook

OPTIONS = {"issuer": "DNO", "gsp_group": "_K", "times": "utc", "stamps": "start"}
ODD = [
    *(
        "",
        " ",
        "-",
        "0",
        "-0",
        "-1",
        "1e99",
        "1e-99",
        "9" * 40,
        "9" * 5000,
        "0." + "1" * 29,
        "NaN",
        "inf",
        "²",
        "٣",
        "5%",
    ),
    *(
        "0000-00-00",
        "9999-12-31",
        "1900-01-01",
        "2199-12-31",
        "31/02/2025",
        "2025-13",
        "25:61",
        "2025-01-01T00:00+99:99",
    ),
    *('"', "[", "{}", "[[]]", "null", "true", "1-9999999", "x" * 3000, "\0", "\ufeff", "é", "\n", "=1/0"),
]
cells = st.sampled_from(ODD) | st.text(max_size=6)
WORKBOOKS = {"TNUoS": tnuos_workbook(), "DUoS": workbook(**SHEETS)}
many = settings(max_examples=settings().max_examples * 5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("any")


def outcome(folder, content):
    found = read(folder, content, **OPTIONS)
    assert found.events or found.rejected or found.warnings
    assert all(it.origin and it.reason.strip() for it in found.rejected)
    return found


def with_odd_cells(data, text):
    parts = re.split(r'([,|\n"])', text)
    for _ in range(data.draw(st.integers(1, 3))):
        parts[data.draw(st.integers(0, len(parts) // 2)) * 2] = data.draw(cells)
    return "".join(parts)


def spliced(data, content):
    start = data.draw(st.integers(0, len(content)))
    return (
        content[:start]
        + data.draw(st.binary(max_size=4))
        + content[start + data.draw(st.sampled_from((0, 1, 9, 10**6))) :]
    )


def test_every_sample_is_read_before_it_is_spoilt(folder):
    found = {name: outcome(folder, content) for name, content in (TEXTS | WORKBOOKS).items()}
    assert {name: it.reasons for name, it in found.items() if it.rejected or not it.events} == {}


@many
@given(st.sampled_from(sorted(TEXTS)), st.data())
def test_odd_cells(folder, name, data):
    outcome(folder, with_odd_cells(data, TEXTS[name]))


@many
@given(st.sampled_from(sorted(TEXTS)), st.sampled_from(("utf-8", "utf-16", "gzip", "zip")), st.data())
def test_spoilt_bytes(folder, name, form, data):
    packed = {"gzip": gzip.compress, "zip": lambda it: zipped(inner=it)}.get(form)
    outcome(folder, spliced(data, packed(TEXTS[name].encode()) if packed else TEXTS[name].encode(form)))


@given(st.binary())
def test_bytes_of_no_format(folder, content):
    assert outcome(folder, content).events == []


@given(st.sampled_from(sorted(FLOWS)), st.data())
def test_a_flow_that_is_spoilt_in_transit_is_stored_whole_or_not_at_all(folder, name, data):
    assert outcome(folder, spliced(data, FLOWS[name].encode())).data in ([], outcome(folder, FLOWS[name]).data)


@given(st.sampled_from(sorted(FLOWS)), st.data())
def test_odd_fields_under_a_right_trailer(folder, name, data):
    header, *lines, _ = FLOWS[name].splitlines()
    outcome(folder, flow(header.split("|")[1], *with_odd_cells(data, "\n".join(lines)).split("\n")))


@given(st.sampled_from(sorted(WORKBOOKS)), st.data())
def test_a_spoilt_workbook(folder, name, data):
    with zipfile.ZipFile(io.BytesIO(WORKBOOKS[name])) as archive:
        members = {it: archive.read(it) for it in archive.namelist()}
    member = data.draw(st.sampled_from([it for it in sorted(members) if it.startswith("xl/") and "theme" not in it]))
    parts = re.split(rb'([<>"])', members[member])
    values = [at for at in range(2, len(parts), 2) if parts[at] and parts[at - 1] != b"<"]
    for at in data.draw(st.lists(st.sampled_from(values), min_size=1, max_size=3)):
        parts[at] = data.draw(cells).encode()
    outcome(folder, zipped(**members | {member: b"".join(parts)}))


def _places(value, path=()):
    yield path
    for key, inner in (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    ):
        yield from _places(inner, (*path, key))


@pytest.fixture(scope="module")
def ledger(postgres):
    with Books(postgres.create("any_event")) as books:
        yield books
    postgres.drop("any_event")


@many
@given(st.sampled_from(sorted(EVENTS)), st.data())
def test_any_event_is_stored_or_set_aside_and_never_fails_its_batch(ledger, name, data):
    event = copy.deepcopy(EVENTS[name]) | {"id": str(data.draw(st.uuids()))}
    *parents, last = data.draw(st.sampled_from(list(_places(event))[1:]))
    within = event
    for key in parents:
        within = within[key]
    within[last] = data.draw(
        cells | st.sampled_from((None, True, [], {}, 10**30, 1e308, "\ud800", "😀" * 499)) | st.floats()
    )
    receipt = ledger.offer(json.dumps(event).encode())
    assert receipt.stored + receipt.repeated + len(receipt.rejected) == 1


def _bomb(megabytes):
    return gzip.compress(bytes(2**20)) * megabytes


def _far_cell(cell):
    with zipfile.ZipFile(io.BytesIO(workbook(Sheet=[[1, 2]]))) as archive:
        return zipped(**{it: archive.read(it).replace(b'<c r="B1"', cell) for it in archive.namelist()})


def _repeated(cell, rows):
    column = pa.DictionaryArray.from_arrays([0] * rows, [cell])
    return parquet({"a": column, "b": column}, compression="zstd")


_MANY_ROWS = b"MPAN,Start,kWh\n" + b"2299000000009,2025-11-18 17:00,1\n" * 1000
HUGE = {
    "a gzip bomb": (lambda: gzip.compress(_bomb(4000)), "unpacks to more than"),
    "a zip of bombs": (lambda: zipped(**{str(n): _bomb(100) for n in range(3)}), "unpacks to more than"),
    "deep nesting": (
        lambda: b'{"specversion": "1.0", "data": ' + b"[" * 400_000 + b"]" * 400_000 + b"}",
        "recursion limit",
    ),
    "a deep array": (lambda: b'[{"specversion": "1.0", "data": ' + b"[" * 400_000, "nested too deeply"),
    "an endless line": (lambda: gzip.compress(b"a,b\n" + b"1," * 20_000_000), "longer than"),
    "an endless event": (lambda: gzip.compress(b'{"specversion": "' + b"1" * 40_000_000), "an event may have"),
    "an endless row of a meter": (lambda: gzip.compress(_MANY_ROWS + b"1," * 20_000_000), "longer than"),
    "a Parquet cell": (lambda: parquet({"a": ["1" * 40_000_000], "b": [1]}, compression="zstd"), "longer than"),
    "a Parquet dictionary": (lambda: _repeated("1" * 800_000, 100_000), "unpacks to more than"),
    "an MPAN in a row that might be the headings": (
        lambda: f"MPAN,Date\n2299000000018,2025-11-18,{','.join(map(str, range(1, 48)))}\n".encode(),
        "no known format",
    ),
    "a far-off cell": (lambda: _far_cell(b'<c r="XFD1048576"'), "spans more than"),
    "a far-off cell, spaced": (lambda: _far_cell(b'<c r = "XFD1048576"'), "spans more than"),
    "a far-off row": (lambda: _far_cell(b'<c r="XFD1"><v>1</v></c></row><row r="1048576"><c'), "spans more than"),
}
_UNDER_A_CAP = """
import resource, sys, pathlib
resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))
from gridledger.intake.checking import batches
from gridledger.feeds.files import read_file
from gridledger.feeds.items import Options
for name in sys.argv[1:]:
    items = read_file(pathlib.Path(name), Options(None))
    print(sorted({it.reason for batch in batches(items) for it in batch.rejected}))
"""


def test_huge_input_is_refused_within_512_mb(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    for name, (content, _) in HUGE.items():
        (tmp_path / name).write_bytes(content())
    done = subprocess.run(
        [sys.executable, "-c", _UNDER_A_CAP, *HUGE], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )

    assert done.returncode == 0, done.stdout + done.stderr[-2000:]
    for (name, (_, cause)), reasons in zip(HUGE.items(), done.stdout.splitlines(), strict=True):
        assert cause in reasons, name
