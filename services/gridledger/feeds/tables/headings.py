"""The words of a heading, however they are cased, spaced or run together."""

import re
from collections.abc import Iterable
from functools import lru_cache

_SPELT_OUT = re.compile(r"(?:(k)ilo|(m)ega|(g)iga)?[ _-]?watts?[ _-]?h(?:ou)?rs?", re.IGNORECASE)
"""`Watt hours` or `megawatt-hour`."""
_LOOSELY_SPELT = re.compile(r"(k)(?:w[ /.]h(?![a-z0-9])|whr?s?(?![a-z]))", re.IGNORECASE)
"""`kW/h` or `KWHR`, which mean kWh."""
_TORN_APART = re.compile(r"(?<![a-z0-9])[km][ _](?:w(?:[ _]?h)?|v[ _]?a[ _]?r[ _]?h)(?![a-z])", re.IGNORECASE)
"""`k Wh` or `k_v_arh`, as a tool that splits camel case leaves them."""
_UNIT = re.compile(r"(?i:[kmg](?:wh|varh|vah|var(?![a-z])))|(?i:kva|kw|varh)(?![a-z])")
"""Units would be torn apart as camel case: the kWh of `TotalkWh`."""
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[£€$%]")
"""`MPANCore 2` has three."""


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


@lru_cache(maxsize=8192)
def words_of(heading: str) -> frozenset[str]:
    text = _TORN_APART.sub(lambda unit: unit[0].replace(" ", "").replace("_", ""), heading[:200])
    text = _LOOSELY_SPELT.sub(_as_symbol, _SPELT_OUT.sub(_as_symbol, text))
    spaced = _UNIT.sub(lambda unit: f" {unit[0].lower()} ", text)
    return frozenset(word.lower() for word in _WORD.findall(spaced))


def _as_symbol(unit: re.Match[str]) -> str:
    return f" {''.join(unit.groups('')).lower()}wh "


def says(heading: str, wanted: Iterable[str]) -> bool:
    """Whether it has one of these words. A long one also counts at either end of another: `readingdate`."""
    words = words_of(heading)
    return any(
        word in words or (len(word) >= 5 and any(own.startswith(word) or own.endswith(word) for own in words))
        for word in wanted
    )


def says_only(heading: str, known: frozenset[str]) -> bool:
    """Whether each of its words is known, or is two known words run together."""
    return all(
        word in known or any(word[:cut] in known and word[cut:] in known for cut in range(2, len(word) - 1))
        for word in words_of(heading)
    )
