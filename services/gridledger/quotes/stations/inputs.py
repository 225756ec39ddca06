"""What a station's quote knows without a ledger: the tariffs that ship, and the files that it is given."""

import datetime as dt
from collections.abc import Iterable
from pathlib import Path

from gridledger.charges.tnuos.generation import TnuosGeneration
from gridledger.core.facts import Known
from gridledger.core.periods import start_of, uk_day
from gridledger.feeds.files import read_file
from gridledger.feeds.formats.tec_register import RegisterRow, register_file
from gridledger.feeds.items import Notice, Options, Rejected, printable
from gridledger.published import shipped_facts
from gridledger.quotes.sites.inputs import Inputs


def read_inputs(paths: Iterable[Path], now: dt.datetime) -> tuple[Inputs, list[RegisterRow]]:
    """Also gives the TEC register's rows whole. A register that has no date is taken as today's."""
    inputs, rows = Inputs(), []
    for kind in TnuosGeneration.fact_types:
        for fact in shipped_facts(kind, now=now):
            inputs.add(fact)
    for place, path in enumerate(paths):
        if (register := register_file(path)) is None:
            inputs.take(read_file(path, Options(now)))
            continue
        # A faulty row matters only to its own station, whose TEC must then be given.
        inputs.notices += map(_in_words, register.remarks)
        if register.rows:
            published = start_of(register.published or uk_day(now))
            inputs.index.add([Known(register.fact, place, published, published)])
            rows += register.rows
    return inputs, rows


def _in_words(remark: Notice | Rejected) -> str:
    return printable(remark.text if isinstance(remark, Notice) else f"{remark.origin}: {remark.reason}.", 1000)
