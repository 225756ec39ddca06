"""All that the billing day reads and writes."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass

from gridledger.core.facts import Facts, Known
from gridledger.core.periods import month_of, start_of
from gridledger.core.readings import Readings, ReadingSpan
from gridledger.core.scheme import Change, DutyKey
from gridledger.core.withdrawals import Positions
from gridledger.ledger.account import Account
from gridledger.ledger.billed import Billed
from gridledger.ledger.documents import Draft
from gridledger.ledger.marks import Leftover, Window
from gridledger.store import marks, monthly, queries, readings, recording
from gridledger.store.queries import DOCUMENT_TYPES, LAST_POSITION, bounds, waiting
from gridledger_events.catalogue import FACTS
from gridledger_events.documents import Document
from gridledger_events.envelope import Fact, Payload
from gridledger_events.operations import BillingDayClosed, LiabilityAccrued
from gridledger_infra import eventlog
from gridledger_infra.database import Connection, claimed

_CHANGED = """(
    SELECT {columns} FROM {table} WHERE type = ANY ($1) AND position <= $2 AND known_from < $4
        AND (known_from >= $3 OR (position > $5 AND position <= $2))
    UNION ALL SELECT {columns} FROM unnest($6::bigint[], $7::bigint[]) AS taken (first, stop)
        JOIN {table} ON position >= first AND position < stop WHERE type = ANY ($1) AND position <= $2
) changed"""
"""The rows of some types that lie in a window, or at positions that were withdrawn or brought back."""


def claim_account(
    connection: Connection, issuer: str, payer: str, *, wait: bool = True
) -> AbstractAsyncContextManager[bool]:
    """The lock under which an account is changed. Without `wait`, it gives False if another session has it."""
    return claimed(connection, f"account {issuer!r} {payer!r}", wait=wait)


@dataclass(frozen=True)
class BillingStore:
    """The ledger as one scheme and issuer sees it, with the facts up to one position."""

    connection: Connection
    scheme: str
    issuer: str
    position: int
    billed_through: int = LAST_POSITION
    """Documents later in the log are not counted as billed. Only an audit looks back like that."""

    # Finding

    async def monthly_changes(self, kinds: Iterable[type[Fact]], window: Window, taken_back: Positions) -> list[Change]:
        """For the facts that are kept by month, whose subjects say enough without the facts being read."""
        if not (types := monthly.monthly_types(kinds)):
            return []
        changed = _CHANGED.format(columns="type, subject, issuer", table="entries")
        rows = await self.connection.fetch(
            f"SELECT DISTINCT type, subject FROM {changed} WHERE issuer = $8",
            types,
            self.position,
            *window,
            *bounds(taken_back),
            self.issuer,
        )
        months = (month_of(dt.date.fromisoformat(f"{row['subject'][:7]}-01")) for row in rows)
        return [
            Change(FACTS[type_], subject, month.first, month.last)
            for (type_, subject), month in zip(rows, months, strict=True)
        ]

    async def reading_changes(
        self, kinds: Iterable[type[Fact]], window: Window, taken_back: Positions, *, by_day: bool
    ) -> list[Change]:
        """One for each meter and month, or for each meter and day."""
        if not (types := [kind.TYPE for kind in kinds]):
            return []
        changed = _CHANGED.format(columns="type, meter, day", table="readings")
        span = "day" if by_day else "date_trunc('month', day::timestamp)"
        rows = await self.connection.fetch(
            f"SELECT type, meter, min(day), max(day) FROM {changed} GROUP BY type, meter, {span}",
            types,
            self.position,
            *window,
            *bounds(taken_back),
        )
        return [Change(FACTS[type_], meter, first, last) for type_, meter, first, last in rows]

    async def payers_on_record(self) -> set[str]:
        """Everyone who has a document, an accrual or a mark. It steps through an index, so history costs nothing."""
        rows = await self.connection.fetch(
            """WITH RECURSIVE payers AS (
                   SELECT min(payer) AS payer FROM entries WHERE issuer = $1 AND payer IS NOT NULL
                   UNION ALL SELECT (SELECT min(payer) FROM entries WHERE issuer = $1 AND payer > payers.payer)
                   FROM payers WHERE payer IS NOT NULL)
               SELECT payer FROM payers WHERE (
                   SELECT true FROM entries
                   WHERE issuer = $1 AND payer = payers.payer AND scheme = $2 AND type = ANY ($3) LIMIT 1)
               UNION SELECT payer FROM marks WHERE issuer = $1 AND scheme = $2""",
            self.issuer,
            self.scheme,
            [*DOCUMENT_TYPES, LiabilityAccrued.TYPE],
        )
        return {row["payer"] for row in rows}

    async def payers_waiting(self) -> dict[str, bool]:
        """Everyone who has a duty that is held, released or cancelled, and whether one of those is interest."""
        rows = await self.connection.fetch(
            f"""SELECT payer, bool_or(starts_with(duty, 'interest')) AS for_interest FROM entries entry
                WHERE scheme = $1 AND issuer = $2 AND {waiting()} GROUP BY payer""",
            self.scheme,
            self.issuer,
        )
        return {row["payer"]: row["for_interest"] for row in rows}

    async def duties_since_closing(self) -> list[tuple[str, DutyKey]]:
        """Each payer and duty that has had a document, or any other event, since the last closed day's event."""
        rows = await self.connection.fetch(
            """SELECT DISTINCT payer, duty FROM entries
               WHERE position > (SELECT max(position) FROM entries WHERE type = $3 AND subject = $1 || ' ' || $2)
                 AND scheme = $1 AND issuer = $2 AND duty IS NOT NULL""",
            self.scheme,
            self.issuer,
            BillingDayClosed.TYPE,
        )
        return [(payer, DutyKey.named(duty)) for payer, duty in rows]

    async def leftovers(self, payer: str) -> dict[str, Leftover]:
        return await marks.leftovers(self.connection, self.scheme, self.issuer, payer)

    async def marks_are_kept(self, day: dt.date, rule_version: int) -> bool:
        return await marks.kept_for(self.connection, self.scheme, self.issuer) == (day, rule_version)

    # Rating

    async def monthly_payers(self, kinds: Iterable[type[Fact]], month: str, facts: Facts) -> set[str]:
        return await monthly.payers(self.connection, kinds, self.issuer, month, facts, position=self.position)

    async def monthly_facts(self, kinds: Iterable[type[Fact]], subject: str, facts: Facts) -> list[Known[Fact]]:
        return await monthly.winners(self.connection, kinds, self.issuer, subject, facts, position=self.position)

    async def readings(self, spans: Sequence[ReadingSpan], facts: Facts) -> Readings:
        return await readings.best_readings(
            self.connection, spans, before=facts.cutoff, position=self.position, withdrawn=facts.withdrawn
        )

    async def billed(
        self, charge_period: str, payer: str, *, only: Collection[str] | None = None, anyones: Collection[str] = ()
    ) -> list[Billed]:
        """What a payer was billed in a charge period, for `only` some subjects, and what anyone was for others."""
        rows = await self.connection.fetch(
            """SELECT payer, kind, period, subject, component, amount, taxable FROM billed
               WHERE (scheme, issuer, charge_period) = ($1, $2, $3) AND (payer = $4 OR subject = ANY ($5))
                 AND position <= $6""",
            self.scheme,
            self.issuer,
            charge_period,
            payer,
            list(anyones),
            self.billed_through,
        )
        return [Billed(*row) for row in rows if only is None or row["subject"] in only]

    async def catch_up(self, account: Account) -> None:
        await queries.catch_up(self.connection, account, facts_to=self.position)

    # Recording

    def claimed(self, payer: str, *, wait: bool = True) -> AbstractAsyncContextManager[bool]:
        return claim_account(self.connection, self.issuer, payer, wait=wait)

    async def is_done(self, payer: str, day: dt.date) -> bool:
        """Whether another biller has visited an account on a day, or has closed that day."""
        done = await self.connection.fetchval(
            """SELECT EXISTS (SELECT FROM visits WHERE (scheme, issuer, payer) = ($1, $2, $3) AND day >= $4)
                   OR (SELECT known_from FROM entries WHERE type = $5 AND subject = $1 || ' ' || $2
                       ORDER BY position DESC LIMIT 1) >= $6""",
            self.scheme,
            self.issuer,
            payer,
            day,
            BillingDayClosed.TYPE,
            start_of(day),
        )
        return bool(done)

    async def issue(self, draft: Draft) -> Document:
        return await recording.issue(self.connection, draft)

    async def record(self, payloads: Sequence[Payload], day: dt.date) -> None:
        await recording.record(self.connection, payloads, time=start_of(day))

    async def keep_leftovers(self, payer: str, by_period: Mapping[str, Leftover]) -> None:
        await marks.keep(self.connection, self.scheme, self.issuer, payer, by_period)

    async def note_visit(self, payer: str, day: dt.date) -> None:
        await self.connection.execute(
            """INSERT INTO visits VALUES ($1, $2, $3, $4, $5)
               ON CONFLICT (scheme, issuer, payer) DO UPDATE SET day = $4, position = $5""",
            self.scheme,
            self.issuer,
            payer,
            day,
            self.position,
        )

    async def last_closed_day(self) -> dt.date:
        closed = await queries.last_closed(self.connection, self.scheme, self.issuer)
        return closed.day if closed else dt.date.min

    async def close(self, day: dt.date, opened_from: dt.date, rule_version: int) -> BillingDayClosed:
        async with eventlog.writing(self.connection) as writer:
            # Another biller may have done some accounts on fewer facts. The next day looks at the rest.
            earliest = await self.connection.fetchval(
                "SELECT min(position) FROM visits WHERE scheme = $1 AND issuer = $2 AND day >= $3",
                self.scheme,
                self.issuer,
                day,
            )
            closed = BillingDayClosed(
                scheme=self.scheme,
                issuer=self.issuer,
                day=day,
                opened_from=opened_from,
                position=min(self.position, earliest or self.position),
                head=str(writer.head),
                rule_version=rule_version,
            )
            if await self.last_closed_day() < day:
                await recording.write(writer, [closed], time=start_of(day))
                await marks.vouch_for(self.connection, self.scheme, self.issuer, day, rule_version)
        return closed
