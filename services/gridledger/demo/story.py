"""What the parts of the demo share. Every party, volume and payment in it is made up."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from gridledger.core.periods import start_of, year_of
from gridledger.feeds.items import Found, build
from gridledger_events.accounts import PartyRegistered, Role
from gridledger_events.envelope import Fact

YEAR = year_of(dt.date(2023, 4, 1))
SET_UP = dt.date(2023, 1, 31)


@dataclass(frozen=True)
class Story:
    scheme: str
    issuer: str
    facts: Callable[[], Iterator[Found]]
    days_late: dict[tuple[str, str], int]
    """By payer and period. Everything else is paid on its due date."""
    until: dt.date = YEAR.last
    pauses: tuple[dt.date, ...] = ()
    """Days on which billing waits for payments, where they cannot wait for the end of the month."""


def told(day: dt.date, kind: type[Fact], /, **fields: Any) -> Found:
    return Found(build(kind, **fields), "made up for the demo", start_of(day) + dt.timedelta(hours=9))


def party(party_id: str, name: str, role: Role, **details: str) -> Found:
    """An issuer is given an `account_number` to be paid into."""
    made_up = {"address": "1 Example Street, Exampleton, EX1 1AA", "vat_number": "GB000000000"}
    if "account_number" in details:
        made_up["sort_code"] = "000000"
    return told(SET_UP, PartyRegistered, party=party_id, name=name, roles=[role], **made_up, **details)
