"""What the headings and cells of meter exports mean."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple, get_args

from gridledger.feeds.items import Unit
from gridledger.feeds.meters.layout import Channel, Times
from gridledger.feeds.tables.headings import says, says_only, vocabulary, words_of
from gridledger.feeds.tables.records import key_of
from gridledger_events.mpans import mpan_core

UNITS: dict[str, Unit] = {unit.lower(): unit for unit in get_args(Unit)}
UNITS |= {"watts": "W", "kilowatts": "kW", "megawatts": "MW"}
_CHANNELS: dict[str, Channel] = {channel.lower(): channel for channel in get_args(Channel)}
_IMPORT = vocabulary("import imports imported imp incoming lag lagging inductive")
_EXPORT = vocabulary("export exports exported exp outgoing generation generated lead leading capacitive")
_ACTIVE = vocabulary("active consumption usage consumed")
_OTHER_FUELS = vocabulary("gas water heat")
_OTHER_QUANTITIES = _OTHER_FUELS | vocabulary(
    "kva kvah apparent pf factor voltage volts amps frequency gsp nbp cost £ carbon co emissions forecast budget"
)
_FILLERS = vocabulary(
    """energy power electricity electric elec hh half hour hourly halfhour interval period sp p h meter metered
    value values volume quantity qty amount read reads reading readings data units unit in of the per for and demand
    load mean average avg actual total channel utc gmt bst local start end ending from to"""
)
_OF_A_CHANNEL = frozenset([*UNITS, *_CHANNELS, "reactive"]) | _IMPORT | _EXPORT | _ACTIVE
OF_A_VALUE = _OF_A_CHANNEL | _FILLERS

NOT_ENERGY = _OTHER_QUANTITIES | vocabulary(
    """costs price rate charge charges spend tariff vat tax gbp pence € $ % percent kg
    annual eac monthly weekly max maximum min minimum peak capacity red amber green night loss losses llf tlm
    target baseline previous temperature temp count"""
)
OTHER_SCALES = vocabulary("gwh mj gj therm therms pulses thousand thousands 000 1000 kilo mega")
CUMULATIVE = vocabulary("cumulative register index opening closing")
TOTAL = vocabulary("total sum daily")
DESCRIPTIVE = vocabulary(
    """site name ref reference serial msn id number no code customer client company account address postcode town
    city location building description supplier group class contract portfolio utility fuel commodity month week
    weekday year dow profile llfc gsp energisation block phase band rating row"""
)
ESTIMATE = vocabulary("est estimate estimates estimated estimation substituted interpolated")
OF_A_CLASS = vocabulary(
    "class mc fuel utility commodity gsp region area zone group energisation block phase band rating"
)
"""Columns in which an A or an E is no flag."""
OF_A_FLAG = ESTIMATE | vocabulary("flag flags status quality type indicator")
_ACTUAL = vocabulary("a act actual actuals measured real valid good ok meter metered")
_ESTIMATED = ESTIMATE | vocabulary("e substitute calculated derived profiled deemed infilled")
_YES, _NO = vocabulary("true t yes y 1"), vocabulary("false f no n 0")
NOT_SUPPLIED = frozenset(["", "-", "null", "n/a", "na", "nan", "none", "#n/a"])

_MPAN_HEADING = re.compile(r"mpan(?!s$|count)|mpr$|mpxn|msid|meterpoint|supplynumber")
"""`mpancore`, but not `mpancount`."""
_WITH_EVERY_DIGIT = re.compile(r"[1-9][.,][0-9]{12}0*[eE]\+?0?12")
"""2.299000000009E+12"""
_THIRTEEN_DIGITS = re.compile(r"(?<![0-9])[0-9]{2} ?[0-9]{4} ?[0-9]{4} ?[0-9]{3}(?![0-9])")
"""22 9900 0000 009"""
_TOTAL_CELL = re.compile(
    r"((grand|sub|daily|day|site|meter|monthly)[ -]?)?(totals?|sum|average|max|min)(imum)?\b", re.I
)
"""`Grand total`, `Total for Depot` or `Average`."""
_SIGNED_CHANNEL = re.compile(r"(?<![A-Za-z])([ARPQ])([+-])(?![A-Za-z0-9])")
"""A meter's own names for its channels: `A+` is active import, and `R-` or `Q-` reactive export."""


class Measure(NamedTuple):
    """What a heading or a row says of its values. None is what it leaves open."""

    reactive: bool | None = None
    export: bool | None = None
    unit: Unit | None = None

    @classmethod
    def of(cls, channel: Channel | None, unit: Unit | None) -> "Measure":
        """A channel outranks a unit, as portals label reactive rows kWh."""
        if channel:
            return cls(channel[0] == "R", channel[1] == "E", unit)
        return cls("VAr" in unit if unit else None, None, unit)

    @property
    def channel(self) -> Channel:
        return _CHANNELS[("r" if self.reactive else "a") + ("e" if self.export else "i")]


@lru_cache(maxsize=8192)
def measure_in(text: str) -> Measure:
    words = words_of(text := _without_signs(text))
    units = [unit for word, unit in UNITS.items() if word in words]
    unit = units[0] if units else None
    if len(codes := words & _CHANNELS.keys()) == 1:
        return Measure.of(_CHANNELS[min(codes)], unit)
    # `Import` says which way the site's energy goes, and `lead` which way its reactive energy does.
    exports = says(text, _EXPORT)
    export = True if exports else False if says(text, _IMPORT) else None
    if says(text, ["reactive"]) or words & {"lag", "lagging", "lead", "leading"}:
        return Measure(True, export, unit)
    if unit:
        return Measure("VAr" in unit, export, unit)
    return Measure(False if says(text, ["active"]) else None, export)


def _without_signs(text: str) -> str:
    return _SIGNED_CHANNEL.sub(lambda sign: ("A" if sign[1] in "AP" else "R") + ("I" if sign[2] == "+" else "E"), text)


def names_energy(heading: str) -> bool:
    return says(_without_signs(heading), _OF_A_CHANNEL)


def names_only_a_channel(cell: str) -> bool:
    """`Reactive import` or `kVArh`, but not `Data export`, in which the word means something else."""
    return bool(measure_in(cell).reactive is not None and says_only(cell, _OF_A_CHANNEL | {"energy", "power"}))


def measure_named(cell: str, heading: str) -> Measure | None:
    """What a cell says of its row's values, if that is all that it says."""
    if (key := key_of(cell := _without_signs(cell))) in ("i", "e") and is_direction(heading):
        return Measure(export=key == "e")
    if key in ("a", "r") and {"active", "reactive"} <= words_of(heading):
        return Measure(reactive=key == "r")
    if key in ("electricity", "electric", "elec", "power", "meter", "msp"):
        return Measure()
    if key in UNITS or key in _CHANNELS:
        return measure_in(key)
    return measure_in(cell) if names_energy(cell) and says_only(cell, OF_A_VALUE) else None


def is_direction(heading: str) -> bool:
    both_ways = says(heading, _IMPORT) and says(heading, _EXPORT)
    return both_ways or key_of(heading) == "ie" or says(heading, ["direction", "flow"])


def is_other_quantity(cell: str) -> bool:
    """Gas, or apparent power: a row that is no reading of electrical energy."""
    known = OF_A_VALUE | _OTHER_QUANTITIES | {"natural", "2"}
    return bool(words_of(cell) & _OTHER_QUANTITIES) and says_only(cell, known)


def is_estimate(cell: str, heading: str) -> bool | None:
    """None if the cell is no flag."""
    words = words_of(_without_signs(cell)) - {"read", "reading", "data", "value"}
    if words and (words <= _ACTUAL or words <= _ESTIMATED):
        return words <= _ESTIMATED
    asks_estimate, asks_actual = says(heading, ESTIMATE), says(heading, ["act", "actual"])
    if cell == "*" and asks_estimate and not asks_actual:
        return True
    if cell.lower() in _YES | _NO and asks_estimate != asks_actual:
        return (cell.lower() in _YES) == asks_estimate
    return None


def zone_in(text: str) -> Times | None:
    words = words_of(text)
    if words & {"bst", "london"} or says(text, ["local", "clock"]):
        return None if "utc" in words else "clock"
    return "utc" if words & {"utc", "gmt"} or key_of(text).endswith(("utc", "gmt")) else None


def is_total(cell: str) -> bool:
    return _TOTAL_CELL.match(cell) is not None


def is_mpan_heading(heading: str) -> bool:
    return _MPAN_HEADING.match(key_of(heading)) is not None


def read_mpan(cell: str) -> str:
    """Also as a spreadsheet keeps it: after an apostrophe, as a formula, with an exponent, or beside a site's name."""
    if _WITH_EVERY_DIGIT.fullmatch(cell):
        return mpan_core(int(Decimal(cell.replace(",", "."))))
    if len(found := _THIRTEEN_DIGITS.findall(cell)) == 1 and _is_only_a_name(cell.replace(found[0], " ")):
        return mpan_core(found[0])
    return mpan_core(cell.strip("'=\""))


def _is_only_a_name(text: str) -> bool:
    return any(len(word) > 2 and word.isalpha() for word in words_of(text)) and not (
        names_energy(text) or is_total(text.strip()) or says(text, NOT_ENERGY | ESTIMATE)
    )


def is_mpan(cell: str) -> bool:
    try:
        read_mpan(cell)
    except ValueError:
        return False
    return True


def mpans_in(text: str) -> set[str]:
    return {read_mpan(digits) for digits in _THIRTEEN_DIGITS.findall(text) if is_mpan(digits)}
