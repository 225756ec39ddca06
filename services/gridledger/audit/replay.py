"""Proving a ledger from its facts alone: each document, each accrual, and that no document is missing."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gridledger.audit import evidence_files
from gridledger.audit.accruals import check_accrual
from gridledger.audit.closings import Closings, closings_of, is_on_todays_rules
from gridledger.audit.completeness import Completeness
from gridledger.audit.copies import freshly_projected, scratch_ledger
from gridledger.audit.differences import Mismatch
from gridledger.audit.documents import check_document
from gridledger.audit.history import History
from gridledger.audit.in_part import Given
from gridledger.audit.notices import wrong_notices
from gridledger.audit.transfer import import_ledger
from gridledger.charges import SCHEMES
from gridledger.core.errors import RefusedError
from gridledger.store.listings import find_document, indexed_events, position_of
from gridledger.store.queries import DOCUMENT_TYPES
from gridledger_events.catalogue import decode
from gridledger_events.documents import AccountEvent, Document
from gridledger_events.envelope import Payload
from gridledger_events.operations import AccountHeld, AccountReleased, BillingDayClosed, LiabilityAccrued, NothingToBill
from gridledger_infra import eventlog
from gridledger_infra.database import Connection

Progress = Callable[[str], None]
_WRITTEN_BY_BILLING = [
    *DOCUMENT_TYPES,
    *(kind.TYPE for kind in (LiabilityAccrued, NothingToBill, AccountHeld, AccountReleased, BillingDayClosed)),
]


@dataclass
class Replay:
    documents: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    accruals: int = 0
    wrong_accruals: list[Mismatch] = field(default_factory=list)
    wrong_notices: list[Mismatch] = field(default_factory=list)
    """Of overdue and settled documents."""
    closings: int = 0
    omissions: list[Mismatch] = field(default_factory=list)
    """The documents that should have been issued, and were not."""
    earlier_accruals: int = 0
    earlier_closings: int = 0
    """Those of earlier rules, which today's cannot judge."""
    stale_projections: dict[str, int] = field(default_factory=dict)
    """The first position at which each live projection is not what the log gives."""
    evidence: evidence_files.Contents | None = None
    """The file, where one document was replayed from its evidence."""

    @property
    def clean(self) -> bool:
        is_faulty = self.stale_projections or self.wrong_accruals or self.wrong_notices or self.omissions
        return not is_faulty and all(mismatch.corrections for mismatch in self.mismatches)


async def replay(connection: Connection, progress: Progress = lambda _state: None) -> Replay:
    """It trusts none of the ledger's projections, and writes nothing to it."""
    async with freshly_projected(connection, progress) as (fresh, stale):
        result = await _replay(fresh, progress)
    result.stale_projections = stale
    return result


async def replay_file(path: Path, progress: Progress = lambda _state: None) -> Replay:
    """An export, or a document's evidence. It needs no ledger."""
    async with scratch_ledger() as empty:
        if evidence_files.is_evidence(path):
            return await replay_evidence(empty, path)
        await import_ledger(empty, path, lambda position: progress(f"{position:,} events"))
        return await _replay(empty, progress)


async def replay_evidence(empty: Connection, path: Path) -> Replay:
    """The file's events are put in an empty ledger."""
    contents = await evidence_files.load(empty, path)
    document = await find_document(empty, contents.number)
    position = await position_of(empty, document)
    history = await History.of(empty, [document.scheme], position=position)
    given = None if contents.given is None else Given(document, contents.given)
    if given and given.is_everything:
        raise RefusedError(f"{path.name} asks for every line to be taken as given, so it proves nothing.")
    sequence = document.number.rpartition("-")[2]
    mismatch = await check_document(history, document, position, int(sequence), given)
    return Replay(documents=1, mismatches=[mismatch] if mismatch else [], evidence=contents)


async def _replay(connection: Connection, progress: Progress) -> Replay:
    history = await History.of(connection, SCHEMES, position=(await eventlog.head(connection)).position)
    closings = await closings_of(connection)
    walk = _Walk(history, closings, Completeness(history, closings))
    async for position, type_, body in indexed_events(connection, _WRITTEN_BY_BILLING):
        await walk.check(decode(type_, body).data, position)
        progress(f"{walk.result.documents:,} documents")
    async for number, difference in wrong_notices(connection, history.index.withdrawals):
        walk.result.wrong_notices.append(Mismatch(number, [difference]))
    return walk.result


@dataclass
class _Walk:
    """Through all that billing wrote, in the order of the log."""

    history: History
    closings: Mapping[tuple[str, str], Closings]
    completeness: Completeness
    result: Replay = field(default_factory=Replay)
    _sequences: Counter[str] = field(default_factory=Counter)

    async def check(self, event: Payload, position: int) -> None:
        if isinstance(event, AccountEvent):
            self.completeness.note(event, position)
        match event:
            case Document():
                await self._check_document(event, position)
            case LiabilityAccrued():
                await self._check_accrual(event, position)
            case NothingToBill() if self._was_on_todays_rules(event):
                self._add_omissions(await self.completeness.passed_over(event, position))
            case BillingDayClosed() if is_on_todays_rules(event):
                self.result.closings += 1
                self._add_omissions(await self.completeness.left_undone(event, position))
            case BillingDayClosed():
                self.result.earlier_closings += 1

    async def _check_document(self, document: Document, position: int) -> None:
        self.result.documents += 1
        self._sequences[document.issuer] += 1
        if mismatch := await check_document(self.history, document, position, self._sequences[document.issuer]):
            self.result.mismatches.append(mismatch)

    async def _check_accrual(self, accrual: LiabilityAccrued, position: int) -> None:
        if not self._was_on_todays_rules(accrual):
            self.result.earlier_accruals += 1
            return
        self.result.accruals += 1
        if mismatch := await check_accrual(self.history, accrual, position):
            self.result.wrong_accruals.append(mismatch)

    def _add_omissions(self, found: Iterable[Mismatch]) -> None:
        """One that stays owed is listed once, with the first day on which it was."""
        listed = {omission.name for omission in self.result.omissions}
        self.result.omissions += (omission for omission in found if omission.name not in listed)

    def _was_on_todays_rules(self, event: LiabilityAccrued | NothingToBill) -> bool:
        return self.closings[event.scheme, event.issuer].were_on_todays_rules(event.day)
