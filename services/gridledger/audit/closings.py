"""The billing days that were closed, and which of them today's rules can be held to."""

import datetime as dt
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from gridledger.charges import SCHEMES
from gridledger.store.listings import indexed_events
from gridledger_events.catalogue import envelope_of
from gridledger_events.operations import BillingDayClosed
from gridledger_infra.database import Connection


@dataclass(frozen=True)
class Closings:
    """Those of one scheme and issuer, in order."""

    closed: Sequence[BillingDayClosed] = ()

    def before(self, day: dt.date) -> BillingDayClosed | None:
        index = self._index_of(day)
        return self.closed[index - 1] if index else None

    def covering(self, day: dt.date) -> BillingDayClosed | None:
        """The day's own, or the next one for a day between two. None while its run is unfinished."""
        index = self._index_of(day)
        return self.closed[index] if index < len(self.closed) else None

    def were_on_todays_rules(self, day: dt.date) -> bool:
        """Only a closing names its rules, and an upgrade may have come at any time since the one before."""
        return all(map(is_on_todays_rules, filter(None, (self.before(day), self.covering(day)))))

    def _index_of(self, day: dt.date) -> int:
        return bisect_left(self.closed, day, key=lambda closed: closed.day)


def is_on_todays_rules(closed: BillingDayClosed) -> bool:
    """One with no rule version is from before there were any on closings."""
    scheme = SCHEMES.get(closed.scheme)
    return closed.rule_version is not None and (scheme is None or closed.rule_version >= scheme.rule_version)


async def closings_of(connection: Connection) -> dict[tuple[str, str], Closings]:
    """By scheme and issuer. Any other pair has none."""
    found = defaultdict(list)
    async for _, _, body in indexed_events(connection, [BillingDayClosed.TYPE]):
        closed = envelope_of(BillingDayClosed).model_validate_json(body).data
        found[closed.scheme, closed.issuer].append(closed)
    return defaultdict(Closings, {opening: Closings(closed) for opening, closed in found.items()})
