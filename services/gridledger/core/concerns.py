"""Something that needs a person, as `gridledger status` lists it."""

import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256

from gridledger.core.errors import listing

_NAMED_ONE_BY_ONE = 20


@dataclass(frozen=True)
class Concern:
    kind: str
    """A few words with hyphens, such as `never-billed`. Metrics count by it."""
    subject: str
    """What it is about. With the kind it names the concern, so it must be the same from one day to the next."""
    detail: str
    remedy: str
    """What to type."""
    amount: Decimal | None = None
    state: str = ""
    """An acknowledgement lasts while this and the amount stay the same."""

    @property
    def acknowledged_as(self) -> tuple[str, str, str]:
        amount = "" if self.amount is None else f"{self.amount:.2f}"
        return self.kind, self.subject, f"{self.state} {amount}".strip()


def command(*words: object) -> str:
    """A gridledger command that can be pasted into a shell, whatever characters its words hold."""
    return shlex.join(["gridledger", *map(str, words)])


def acknowledging(kind: str, subject: str) -> str:
    return command("acknowledge", kind, subject, "--reason", "TEXT")


def concerning(kind: str, names: Iterable[str], finding: str, remedy: str) -> list[Concern]:
    """A concern for each name, with `{}` in the finding standing for it. Many names make one concern between them."""
    names = sorted(set(names))
    if len(names) <= _NAMED_ONE_BY_ONE:
        return [Concern(kind, name, finding.replace("{}", name), remedy) for name in names]
    detail = f"{finding.replace('{}', names[0])} So it is with {listing(names[1:])}."
    return [Concern(kind, "many", detail, remedy, state=sha256(repr(names).encode()).hexdigest()[:16])]


def loading(what: str) -> str:
    """The remedy for a fact that is missing."""
    return f"gridledger ingest FILE  # with {what}"
