"""Finding the positions that each withdrawal names."""

from collections import defaultdict

from gridledger.core.withdrawals import COPY_MARK, FILE_SOURCE, OPERATOR_SOURCE, Withdrawal, Withdrawals
from gridledger_events.accounts import PaymentReceived
from gridledger_events.bank import BankCreditAllocated, BankCreditReceived
from gridledger_events.catalogue import FACTS, envelope_of
from gridledger_events.operations import FileLoaded
from gridledger_events.withdrawals import FactWithdrawn
from gridledger_infra.database import Connection


async def withdrawals(connection: Connection, *, position: int) -> Withdrawals:
    """A withdrawal names a fact, or a batch of a file. One that names anything else names nothing.

    A producer knows its fact by one id, so its withdrawal also names the copies that were loaded again. An operator
    names one position, and a file's facts get their ids from its content, so those withdrawals name no copy.
    """
    rows = await connection.fetch(
        """SELECT withdrawal.position, withdrawal.known_from, withdrawal.by_operator, target.position, target.batch
           FROM (SELECT position, known_from,
                        split_part(subject, E'\\n', 1) AS source, split_part(subject, E'\\n', 2) AS id,
                        (SELECT source = $3 FROM events WHERE events.position = entry.position) AS by_operator
                 FROM entries entry WHERE type = $1 AND position <= $2) withdrawal
           LEFT JOIN LATERAL (
               SELECT position, CASE WHEN type = $4 THEN body END AS batch FROM (
                   SELECT position, type, body FROM events WHERE id = withdrawal.id AND source = withdrawal.source
                   UNION ALL SELECT position, type, body FROM events
                   WHERE id > withdrawal.id || $5 AND id < withdrawal.id || $5 || '~' AND source = withdrawal.source
                     AND NOT withdrawal.by_operator AND withdrawal.source <> $6) named
               WHERE position <= $2 AND (type = $4 OR type = ANY ($7)) OFFSET 0) target ON true""",
        FactWithdrawn.TYPE,
        position,
        OPERATOR_SOURCE,
        FileLoaded.TYPE,
        COPY_MARK,
        FILE_SOURCE,
        list(FACTS),
    )
    targets: dict[int, list[range]] = defaultdict(list)
    found = {}
    for at, known_from, by_operator, target, batch in rows:
        found[at] = Withdrawal(at, known_from, by_operator, targets[at])
        if batch:
            loaded = envelope_of(FileLoaded).model_validate_json(batch).data
            targets[at].append(range(loaded.first_position, loaded.first_position + loaded.stored))
        elif target:
            targets[at].append(range(target, target + 1))
    await _add_allocations(connection, targets, position=position)
    return Withdrawals(found.values())


async def _add_allocations(connection: Connection, targets: dict[int, list[range]], *, position: int) -> None:
    """Whatever withdraws some cash also withdraws what was allocated of it."""
    named = [(at, span.start, span.stop) for at, spans in targets.items() for span in spans]
    if not named:
        return
    rows = await connection.fetch(
        """SELECT named.withdrawal, allocation.position
           FROM unnest($1::bigint[], $2::bigint[], $3::bigint[]) AS named (withdrawal, first, stop), LATERAL (
               SELECT (SELECT source || E'\\n' || id FROM events WHERE events.position = entry.position) AS name
               FROM entries entry WHERE position >= first AND position < stop AND type = ANY ($4) OFFSET 0) cash
           JOIN entries allocation ON allocation.type = $5 AND allocation.subject = cash.name COLLATE "C"
           WHERE allocation.position <= $6 AND EXISTS (SELECT FROM entries WHERE type = $5)""",
        *zip(*named, strict=True),
        [BankCreditReceived.TYPE, PaymentReceived.TYPE],
        BankCreditAllocated.TYPE,
        position,
    )
    for withdrawal, allocation in rows:
        targets[withdrawal].append(range(allocation, allocation + 1))
