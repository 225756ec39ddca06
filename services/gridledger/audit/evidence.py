"""A document's evidence: the events from which its payer can work it out again, and nothing of another payer's."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from gridledger.audit import bearing, evidence_files
from gridledger.audit.history import History, Occasion
from gridledger.audit.needs import Needs, needs_of
from gridledger.audit.ownership import PARTY_FIELDS, party_of
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.periods import start_of
from gridledger.ledger.billed import one_sum
from gridledger.store.listings import document_summaries, find_document, indexed_page, position_of
from gridledger.store.loads import events_at, latest_versions
from gridledger.store.openings import openings_stated
from gridledger.store.recording import ledger_event
from gridledger_events.documents import Document, DocumentDetail
from gridledger_events.envelope import LEDGER_SOURCE, Event, Payload
from gridledger_events.operations import AccountHeld, BillingDayClosed
from gridledger_infra.database import Connection

EXTRACT_SOURCE = "gridledger/extract"


async def evidence_of(connection: Connection, number: str) -> bytes:
    """The content of `NUMBER.evidence.jsonl.gz`. It only reads the ledger."""
    document = await find_document(connection, number)
    evidence = _Evidence(connection, document, await position_of(connection, document))
    evidence.add_document(document, evidence.position)
    if document.cancels:
        cancelled = await find_document(connection, document.cancels)
        evidence.add_document(cancelled, await position_of(connection, cancelled))
    else:
        try:
            await evidence.add_grounds()
        except (RefusedError, MissingFactsError) as cause:
            raise RefusedError(f"No evidence can be given for {number}: {cause}.") from cause
    exhibits = [exhibit async for exhibit in evidence_files.stored_exhibits(connection, evidence.whole)]
    exhibits += (evidence_files.extract(position, event) for position, event in evidence.extracts.items())
    return await asyncio.to_thread(evidence_files.written, evidence_files.Contents(number, exhibits, evidence.given))


@dataclass
class _Evidence:
    connection: Connection
    document: Document
    position: int
    whole: set[int] = field(default_factory=set)
    """The positions of the events that go in as they are stored."""
    extracts: dict[int, Event[Any]] = field(default_factory=dict)
    """By position: the events that go in without what belongs to another payer."""
    given: list[str] | None = None
    _aliases: dict[str, str] = field(default_factory=dict)

    def add_document(self, document: Document, position: int) -> None:
        self.whole.update(range(position - document.details, position + 1))

    async def add_grounds(self) -> None:
        history = await History.of(self.connection, [self.document.scheme], position=self.document.basis.position)
        occasion = await history.occasion(self.document, self.position)
        priced = await occasion.pricing.price(occasion.account, occasion.duty)
        if (draft := occasion.pricing.draft(occasion.account, occasion.duty, priced)) is None:
            raise RefusedError("today's rules find nothing to bill on its facts")
        needs = await needs_of(occasion, priced, draft)
        self.given = list(needs.given.subjects) if needs.given else None
        await self._add_facts(needs)
        await self._add_withdrawals(occasion, needs)
        await self._add_closings(occasion)
        await self._add_earlier_documents()
        await self._add_outcomes(occasion)
        await self._add_what_other_holders_were_billed(priced)

    async def _add_facts(self, needs: Needs) -> None:
        self.whole |= needs.whole
        for position, event in (await events_at(self.connection, sorted(needs.of_other_holders))).items():
            party = party_of(event.data) or ""
            names = {name: self._alias(party) for name in PARTY_FIELDS if getattr(event.data, name, None) == party}
            self._add_extract(position, event, event.data.model_copy(update=names))

    async def _add_withdrawals(self, occasion: Occasion, needs: Needs) -> None:
        """Of the few facts that are needed although they were withdrawn. One may name a file's batch, not its fact."""
        withdrawn = occasion.pricing.facts.withdrawn
        taken_back = (position for position in needs.whole if position in withdrawn)
        positions = {withdrawal.position for position in taken_back for withdrawal in withdrawn.by(position)}
        withdrawals = (event.data for event in (await events_at(self.connection, list(positions))).values())
        batches = [(named.fact_source, named.fact_id) for named in withdrawals if named.fact_source == LEDGER_SOURCE]
        self.whole |= positions
        self.whole |= {batch.position for batch in (await latest_versions(self.connection, batches)).values()}

    async def _add_closings(self, occasion: Occasion) -> None:
        """Terms with no date of their own apply from the day after the last closing before them."""
        opening: dict[str, Any] = {"scheme": self.document.scheme, "issuer": self.document.issuer}
        for known in openings_stated(occasion.pricing.facts.index, **opening):
            last = await indexed_page(
                self.connection, [BillingDayClosed.TYPE], after=known.position, newest_first=True, limit=1, **opening
            )
            self.whole.update(position for position, _, _ in last)

    async def _add_earlier_documents(self) -> None:
        """Those of its period. Interest rests on the whole account, as credit under one scheme pays another."""
        document = self.document
        async for position, earlier in document_summaries(
            self.connection, issuer=document.issuer, payer=document.payer
        ):
            if position >= self.position:
                break
            if self._bills_the_same(earlier):
                self.add_document(earlier, position)
            elif document.KIND == "interest":
                self.whole.add(position)

    async def _add_outcomes(self, occasion: Occasion) -> None:
        """A hold moves a due date, and a release bills zeros. A hold's reasons may name another payer."""
        for position, event in (await bearing.outcomes(occasion)).items():
            if isinstance(event.data, AccountHeld):
                self._add_extract(position, event, event.data.model_copy(update={"reasons": []}))
            else:
                self.whole.add(position)

    async def _add_what_other_holders_were_billed(self, priced: Priced) -> None:
        """The buyer of a station or an asset is charged its year less all that was billed for it."""
        opening = {"scheme": self.document.scheme, "issuer": self.document.issuer}
        for payer in sorted({item.payer for item in priced.billed} - {self.document.payer}):
            subjects = {item.subject for item in priced.billed if item.payer == payer}
            async for position, summary in document_summaries(self.connection, payer=payer, **opening):
                if position < self.position and self._bills_the_same(summary):
                    await self._add_lines_of(summary, position, subjects)

    async def _add_lines_of(self, summary: Document, position: int, subjects: set[str]) -> None:
        lines = [
            one_sum(line.subject, line.component, "Billed to another holder", line.amount)
            for line in (await find_document(self.connection, summary.number)).lines
            if line.subject in subjects
        ]
        if lines:
            detail = DocumentDetail(
                **summary.model_dump(include={"scheme", "issuer", "period"}),
                payer=self._alias(summary.payer),
                number="",
                kind=summary.KIND,
                charge_period=summary.basis.charge_period,
                part=1,
                parts=1,
                lines=lines,
            )
            self._add_extract(position, ledger_event(detail, position, start_of(summary.issue_date)), detail)

    def _bills_the_same(self, other: Document) -> bool:
        """Whether it counts as billed before. Interest runs across periods."""
        document = self.document
        if other.scheme != document.scheme or (other.KIND == "interest") != (document.KIND == "interest"):
            return False
        return document.KIND == "interest" or other.basis.charge_period == document.basis.charge_period

    def _add_extract(self, position: int, event: Event[Any], data: Payload) -> None:
        """Its source, id and origin go too, as a sender may put a party's name in them."""
        envelope = {"source": EXTRACT_SOURCE, "id": str(position), "origin": None}
        self.extracts[position] = event.model_copy(update={**envelope, "data": data})

    def _alias(self, party: str) -> str:
        return self._aliases.setdefault(party, f"another-payer-{len(self._aliases) + 1}")
