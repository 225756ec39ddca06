"""The words of a heading, however they are cased, spaced or run together."""

import re
from collections.abc import Iterable
from functools import lru_cache

_UNIT = re.compile(r"(?i:[km](?:wh|varh|vah|var(?![a-z])))|(?i:kva|kw|varh)(?![a-z])")
"""Units would be torn apart as camel case: the kWh of `TotalkWh`."""
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[£€$%]")
"""`MPANCore 2` has three."""


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


@lru_cache(maxsize=8192)
def words_of(heading: str) -> frozenset[str]:
    spaced = _UNIT.sub(lambda unit: f" {unit[0].lower()} ", heading[:200])
    return frozenset(word.lower() for word in _WORD.findall(spaced))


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
