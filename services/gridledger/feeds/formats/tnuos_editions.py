"""Which edition of NESO's TNUoS tariffs a heading names: `2026/27 Final`, or by its month, `2023/24 November`."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gridledger.core.errors import RefusedError
from gridledger_events.fields import TariffStatus

_YEAR = r"(?P<year>20\d\d/\d\d)"
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NAME = rf"(?:{_MONTH}|initial|forecast|draft|final)"
_NOT_AN_EDITION = "local|change|variance|difference"
_HEADINGS = (
    # 2023/24 November; 2023/24 (November Draft); 2026/27 Final Tariff Component
    re.compile(rf"{_YEAR}[\s(–-]+(?!{_NOT_AN_EDITION})(?P<words>[a-z]+(?:\W+{_NAME})*)", re.IGNORECASE),
    # Draft 2023/24
    re.compile(rf"(?P<words>(?:{_NAME}\W+)+){_YEAR}", re.IGNORECASE),
)
# NESO publishes the draft in the autumn, and the final tariffs by the end of January.
_MONTHS_OF: dict[TariffStatus, tuple[str, ...]] = {"draft": ("oct", "nov", "dec"), "final": ("jan", "feb", "mar")}


class Edition(NamedTuple):
    year: str
    words: str
    """In lower case, such as `november draft`."""

    @property
    def status(self) -> TariffStatus:
        """A month alone is no proof that tariffs are draft or final."""
        return next((status for status in _MONTHS_OF if status in self.words), "forecast")

    def may_be(self, status: TariffStatus) -> bool:
        is_only_a_month = self.words.isalpha() and self.words.startswith(_MONTHS_OF.get(status, ()))
        return is_only_a_month or self.status == status


def edition_in(heading: str) -> Edition | None:
    match = next(filter(None, (pattern.match(heading) for pattern in _HEADINGS)), None)
    return Edition(match["year"], " ".join(re.findall("[a-z]+", match["words"].lower()))) if match else None


def agreed(editions: Collection[Edition]) -> Edition:
    """The one that speaks for all a workbook's tables. `November` goes with `Draft`, but not with `Final`."""
    for edition in sorted(editions):
        if all(other.year == edition.year and other.may_be(edition.status) for other in editions):
            return edition
    found = " and ".join(sorted(" ".join(edition) for edition in editions)) or "no year"
    raise RefusedError(
        f"its TNUoS tables must be headed with one year and status, such as '2026/27 Final': found {found}"
    )
