"""Which of our lines each line of a bill stands for."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from gridledger.feeds.received.bill import ReceivedLine
from gridledger.feeds.tables.records import key_of
from gridledger.quotes.bills.ours import OurLine, Ours
from gridledger.quotes.bills.wording import Meaning, meaning_of
from gridledger_events.mpans import mpan_core

_EVERY_SUBJECT = ""


class Match(NamedTuple):
    """Either side may be empty."""

    received: list[ReceivedLine]
    ours: list[OurLine]
    meaning: Meaning | None = None


class _Claim(NamedTuple):
    """The lines of ours that a received line may stand for. Received lines with the same claim are summed."""

    subject: str
    places: tuple[int, ...]
    unknown_words: str = ""
    """Set where the wording names none of our lines."""


def matches(received: Sequence[ReceivedLine], ours: Ours) -> list[Match]:
    """The received lines in their order, and then those of ours that none stands for.

    A received line that names only a subject, or only a charge, stands for all of ours that have it and that no
    more exact line has taken.
    """
    index = _Index(ours)
    claims: dict[_Claim, Match] = {}
    for line in received:
        claim, meaning = index.claim_of(line)
        claims.setdefault(claim, Match([], [], meaning)).received.append(line)
    untaken = dict(enumerate(ours.lines))
    for claim in sorted(claims, key=lambda claim: (bool(claim.unknown_words), len(claim.places), not claim.subject)):
        claims[claim].ours.extend(untaken.pop(place) for place in claim.places if place in untaken)
    if len(claims) == len(ours.lines) == 1 and untaken:  # one line on each side, however the sender words it
        next(iter(claims.values())).ours.append(untaken.pop(0))
    return [*claims.values(), *(Match([], [line]) for line in untaken.values())]


class _Index:
    def __init__(self, ours: Ours) -> None:
        self._ours = ours
        self._charges = len({line.charge for line in ours.lines})
        self._of_subject: dict[str, list[int]] = defaultdict(list)
        self._named: dict[tuple[str, str], list[int]] = defaultdict(list)
        for place, (_, line, _) in enumerate(ours.lines):
            for subject in {key_of(line.subject), _EVERY_SUBJECT}:
                self._of_subject[subject].append(place)
                for name in {key_of(line.component), key_of(line.description)}:
                    self._named[subject, name].append(place)

    def claim_of(self, line: ReceivedLine) -> tuple[_Claim, Meaning | None]:
        subject, direction = self._subject_of(line)
        words = f"{line.component} {line.more_words}"
        if subject not in self._of_subject and meaning_of(line.subject):  # a charge, typed where a subject goes
            subject = _EVERY_SUBJECT
        if subject == _EVERY_SUBJECT:
            words = f"{words} {line.subject}" if line.subject and not meaning_of(words) else words
        meaning = meaning_of(words)
        if meaning and direction == "export":
            meaning = meaning._replace(direction="export")
        if places := tuple(self._places(subject, key_of(line.component), meaning)):
            return _Claim(subject, places), meaning
        own = self._of_subject.get(subject, [])
        if not (key_of(words) or meaning):
            return _Claim(subject, tuple(own)), None
        its_only_line = own if len(own) == 1 else []  # however the sender words it
        return _Claim(subject, tuple(its_only_line), key_of(words)), meaning

    def _subject_of(self, line: ReceivedLine) -> tuple[str, str | None]:
        """Our name for it, and its direction if it is an MPAN. A subject that is not ours stays as it is."""
        with suppress(ValueError):
            mpan = mpan_core(line.subject)
            meter = self._ours.meters.get(mpan)
            if meter:
                return key_of(meter.site), meter.direction
            if self._ours.meters:
                return key_of(line.subject), None
        return _EVERY_SUBJECT if self._ours.only_site else key_of(line.subject), None

    def _places(self, subject: str, name: str, meaning: Meaning | None) -> Sequence[int]:
        lines, named = self._ours.lines, self._named.get((subject, name), [])
        if self._charges > 1:  # a name such as `energy` could then be of several, or of none
            named = [place for place in named if meaning and lines[place].charge == meaning.charge]
        if named or not meaning:
            return named
        own = self._of_subject.get(subject, [])
        return [place for place in own if meaning.covers(lines[place].charge, lines[place].line.component)]
