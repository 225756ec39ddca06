"""Finding a station by the name that people know it by."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

_WORD = re.compile(r"[a-z]+|\d+")  # `Hornsea 1A` has three
_COMMON_WORDS = {"the", "power", "station", "wind", "farm", "windfarm", "offshore", "onshore", "ltd", "limited"}
_A_SLIP, _A_LIKENESS = 0.85, 0.6
"""How alike two spellings must be for one to be taken for the other, and to be suggested."""


class Match(NamedTuple):
    name: str | None
    """None unless one name fits better than all the others."""
    others: list[str]
    """Those that may have been meant."""


def match_name(wanted: str, names: Iterable[str]) -> Match:
    """The closest kind of likeness that any name has decides. Numbers are never taken for slips."""
    words, own_words = _own_words(wanted), {name: _own_words(name) for name in sorted(set(names))}
    same = [name for name in own_words if "".join(_words(name)) == "".join(_words(wanted))]
    same_but_for_common_words = [name for name, own in own_words.items() if "".join(own) == "".join(words)]
    longer = [name for name, own in own_words.items() if words and all(_has(own, word) for word in words)]
    misspelt = [name for name in _spelt_like(words, own_words, _A_SLIP) if _marks(own_words[name]) == _marks(words)]

    exact = [wanted] if wanted in own_words else []
    best = exact or same or same_but_for_common_words or longer or misspelt
    if len(best) == 1:
        return Match(best[0], [name for name in longer if name not in best])
    return Match(None, best or _spelt_like(words, own_words, _A_LIKENESS))


def _words(name: str) -> list[str]:
    return _WORD.findall(name.lower())


def _own_words(name: str) -> list[str]:
    return [word for word in _words(name) if word not in _COMMON_WORDS] or _words(name)


def _has(words: list[str], wanted: str) -> bool:
    """`ext` stands for `extension`."""
    return wanted in words or (not _marks([wanted]) and any(word.startswith(wanted) for word in words))


def _marks(words: list[str]) -> list[str]:
    """What tells the phases of a project apart: 2, B or II."""
    return [word for word in words if word.isdigit() or len(word) == 1 or set(word) <= set("ivx")]


def _spelt_like(words: list[str], own_words: dict[str, list[str]], cutoff: float) -> list[str]:
    spellings = {name: " ".join(own) for name, own in own_words.items()}
    close = get_close_matches(" ".join(words), set(spellings.values()), cutoff=cutoff)
    return [name for spelling in close for name in spellings if spellings[name] == spelling]
