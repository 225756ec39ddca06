"""Finding the facts that a document needs, by working it out again without the others."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from gridledger.audit.bearing import could_apply, own_readings
from gridledger.audit.history import Occasion
from gridledger.audit.in_part import Given, drafted, subjects_that_differ
from gridledger.audit.ownership import Holdings, Owner
from gridledger.billing.rating import Priced
from gridledger.core.errors import MissingFactsError, RefusedError
from gridledger.core.facts import ALWAYS, FactIndex, Facts, Known
from gridledger.core.withdrawals import Withdrawal, Withdrawals
from gridledger.ledger.account import Account
from gridledger.ledger.calendar import Calendar
from gridledger.ledger.documents import Draft
from gridledger.store.readings import under_partial_readings
from gridledger_events.accounts import BankHolidaysPublished, PartyRegistered, SchemeOpened
from gridledger_events.envelope import Fact

Group = set[int]
"""The positions of facts that are kept or dropped together."""


@dataclass(frozen=True)
class Needs:
    whole: set[int]
    """The positions of the payer's own facts, and of published ones."""
    of_other_holders: set[int]
    given: Given | None
    """What cannot be worked out without a stranger's facts."""


async def needs_of(occasion: Occasion, priced: Priced, draft: Draft) -> Needs:
    """Raises RefusedError if no line can be worked out without a stranger's facts."""
    holdings = Holdings(occasion.pricing.facts, occasion.account, priced.case.period)
    kept = {*_of_the_opening(occasion), *(rate.position for rate in priced.charge.tariffs)}
    kept |= await _readings(occasion, priced, holdings)
    groups: dict[tuple[bool, bool, bool, str], Group] = defaultdict(set)
    published, of_other_holders = list[Group](), set[int]()
    for known, counted in _candidates(priced.case.facts, occasion.account):
        owner = holdings.owner_of(known.fact)
        if known.position in kept or owner is Owner.STRANGER:
            continue
        if owner is Owner.PUBLIC:
            published.append({known.position})
            continue
        # Those that did not count sort first, so that none is kept in place of one that did.
        likeness = (counted, owner is Owner.PAYER, could_apply(known.fact, priced.case.period), known.fact.TYPE)
        groups[likeness].add(known.position)
        if owner is Owner.OTHER_HOLDER:
            of_other_holders.add(known.position)

    trial = _Trial(occasion, draft, kept.union(*groups.values(), *published))
    if not await trial.gives_the_document(trial.kept):
        await trial.take_the_rest_as_given()
    await trial.drop_unneeded(published)
    for _, group in sorted(groups.items()):
        await trial.drop_unneeded([group])
    return Needs(trial.kept - of_other_holders, trial.kept & of_other_holders, trial.given)


def _of_the_opening(occasion: Occasion) -> Iterator[int]:
    """Its terms, the bank holidays and the two parties."""
    facts, opening = occasion.pricing.facts, occasion.pricing.calendar.opening
    timeless = facts.index.latest
    openings = timeless.standing(SchemeOpened, opening.scheme)
    yield from (known.position for known in openings if known.fact.issuer == opening.issuer)
    yield from (known.position for known in timeless.every(BankHolidaysPublished))
    for party in (opening.issuer, occasion.account.payer):
        yield from (known.position for known in facts.about(PartyRegistered, party))


async def _readings(occasion: Occasion, priced: Priced, holdings: Holdings) -> set[int]:
    """The payer's own, and those that filled their gaps."""
    best = [reading.position for reading in own_readings(priced, holdings).values()]
    store, facts = occasion.pricing.store, occasion.pricing.facts
    lesser = await under_partial_readings(store.connection, best, before=facts.cutoff, position=store.position)
    return {*best, *(position for position in lesser if position not in facts.withdrawn)}


def _candidates(facts: Facts, account: Account) -> Iterator[tuple[Known[Fact], bool]]:
    """Each fact, and whether it counted. One that was superseded or withdrawn can still have a day in the calendar."""
    for seen in (facts, account.facts(facts.cutoff)):
        winners = {known.position for kind in list(seen.index.by_type) for known in seen.every(kind)}
        yield from ((known, known.position in winners) for known in seen.index)


@dataclass
class _Trial:
    occasion: Occasion
    draft: Draft
    kept: set[int]
    given: Given | None = None

    async def take_the_rest_as_given(self) -> None:
        with suppress(MissingFactsError):
            if narrowed := self._on(self.kept):
                self.given = Given(self.draft.document, await subjects_that_differ(narrowed, self.draft.document))
        if not self.given or self.given.is_everything or not await self.gives_the_document(self.kept):
            raise RefusedError(
                "it rests on another payer's facts, such as the readings of a connection point they share"
            )

    async def drop_unneeded(self, groups: Sequence[Group]) -> None:
        """All at once, and else by halves, as few of many are needed."""
        if not groups:
            return
        if await self.gives_the_document(fewer := self.kept.difference(*groups)):
            self.kept = fewer
        elif half := len(groups) // 2:
            await self.drop_unneeded(groups[:half])
            await self.drop_unneeded(groups[half:])

    async def gives_the_document(self, positions: Collection[int]) -> bool:
        narrowed = self._on(positions)
        return narrowed is not None and await drafted(narrowed, self.given) == self.draft

    def _on(self, positions: Collection[int]) -> Occasion | None:
        """As it would have been with only some facts. None if the duty would not have been in the calendar."""
        pricing, account, duty = self.occasion
        # Withdrawing everything else also hides what is read from the database as it is needed, such as readings.
        edges = pairwise([0, *sorted(positions), pricing.store.position + 1])
        others = [range(earlier + 1, later) for earlier, later in edges if later > earlier + 1]
        standing = (withdrawal._replace(position=0) for withdrawal in pricing.facts.withdrawn.standing)
        withdrawals = Withdrawals([*standing, Withdrawal(0, ALWAYS, True, others)])
        index = FactIndex((known for known in pricing.facts.index if known.position in positions), withdrawals)
        calendar = Calendar(index.latest, pricing.calendar.scheme, pricing.calendar.opening, pricing.day)
        if calendar.duty(duty.key) != duty:
            return None
        narrowed = replace(pricing, calendar=calendar, facts=index.before(pricing.facts.cutoff))
        return Occasion(narrowed, replace(account, withdrawals=withdrawals), duty)
