"""What must hold of a play: after each run, at its end, and between two ledgers that were played alike."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction

from gridledger.audit.replay import replay
from gridledger.audit.verify import verify
from gridledger.ledger.statements import aged_debt
from gridledger.reports.liabilities import liabilities
from gridledger.reports.status import status
from gridledger.store import listings
from gridledger_infra import eventlog
from tests.simulation import model
from tests.simulation.memory import MemoryLedger
from tests.simulation.play import Play
from tests.simulation.postgres import PostgresLedger, noon
from tests.simulation.record import Told, after

_POSITIONS = {"basis": {"position": True, "tariffs": {"__all__": {"position"}}}}


async def in_memory(world):
    """Gives the play, once every promise has been checked."""
    play = await Play(world, MemoryLedger(faults_from=world.seed), after_each_run=check_charges).run()
    await check_documents(play)
    thorough = await Play(world, MemoryLedger(marking_everything=True)).run()
    await check_alike(play, thorough, "an engine that marks everything issues the same documents")
    return play


async def on_postgres(world, url):
    """Odd seeds mark everything every day, and are held to the stand-in, which does not."""
    async with PostgresLedger(url, faults_from=world.seed, marking_everything=bool(world.seed % 2)) as ledger:
        play = await Play(world, ledger, after_each_run=check_charges).run()
        await check_documents(play)
        await check_alike(play, await Play(world, MemoryLedger()).run(), "the stand-in issues the same documents")
        await check_balances(play)
        await check_the_log(play)
    return play


@dataclass
class Position:
    """Where a payer's period stands in the ledger."""

    billed: Fraction = Fraction(0)
    accrued: Fraction = Fraction(0)
    listed: Fraction = Fraction(0)
    """The difference that `status` says will never be billed."""
    is_stopped: bool = False
    """Whether it is held, or `status` says that some of it cannot be worked out."""


async def check_charges(play):
    """Billed, plus what is pending or listed, is the charge on the facts that stand. In the end nothing is pending."""
    world, facts = play.world, play.record.on(play.day)
    positions = await _positions(play)
    parties, opened = facts.winners("party.registered", "party"), facts.winners("scheme.opened", "scheme")
    for story in world.stories:
        if (story.scheme,) in opened and all((party,) in parties for party in (story.issuer, *story.payers)):
            charges, own = model.charges_of(story.scheme, facts, world), positions[story.scheme]
            alone = {*charges.owed, *charges.lacking_rates, *own} - charges.pooled
            for keys in filter(None, [*({key} for key in sorted(alone)), charges.pooled]):
                if all(after(model.last_day_of(period), story.settled_after) <= play.day for _, period in keys):
                    _check_charge(play, story.scheme, charges, keys, [own[key] for key in keys])


def _check_charge(play, scheme, charges, keys, positions):
    about, is_the_end = f"{scheme} {sorted(keys)} on {play.day}", play.day >= play.world.ends
    lacks_a_fact = keys & (charges.lacking_rates | charges.may_be_held)
    if any(position.is_stopped for position in positions):
        assert lacks_a_fact or not is_the_end, f"only what lacks a fact is held: {about}"
        play.done["charges held in the end"] += is_the_end
        return
    if lacks_a_fact and not is_the_end:  # It will be held on its next invoice day.
        return
    assert not keys & charges.lacking_rates, f"what cannot be worked out is held or listed: {about}"
    billed, accrued, listed = (sum(getattr(own, name) for own in positions) for name in ("billed", "accrued", "listed"))
    pending, owed = accrued - billed, sum(charges.owed[key] for key in keys)
    figures = f"{about}: {float(billed)} + {float(pending)} + {float(listed)}, and the model has {float(owed)}"
    assert billed + pending + listed == owed, f"billed, pending and listed add up to the charge: {figures}"
    assert not (pending and is_the_end) or keys <= charges.awaiting, f"what is pending is billed in the end: {figures}"
    play.done.update({"charges checked": 1, "with some pending": bool(pending), "with some listed": bool(listed)})


async def _positions(play):
    """By scheme, and then by payer and charge period."""
    ledger, positions = play.ledger, defaultdict(lambda: defaultdict(Position))
    for document in await ledger.documents():
        if document.KIND != "interest":
            positions[document.scheme][document.payer, document.basis.charge_period].billed += Fraction(document.net)
    for accrual in await ledger.accruals():
        positions[accrual.scheme][accrual.payer, accrual.period].accrued = Fraction(accrual.amount)
    by_instalments = {story.scheme for story in play.world.stories if story.by_instalments}
    for hold in await ledger.holds():
        if hold.kind != "interest":
            period = play.world.year if hold.scheme in by_instalments else hold.period
            positions[hold.scheme][hold.payer, period].is_stopped = True
    for concern in await ledger.listed(play.day):
        if concern.kind == "never-billed":
            scheme, _issuer, payer, period = concern.subject.split()
            positions[scheme][payer, period].listed += Fraction(concern.amount or 0)
            positions[scheme][payer, period].is_stopped |= concern.amount is None
        elif concern.kind == "left-out":
            scheme, payer, period, *_subject = concern.subject.split()
            positions[scheme][payer, period].is_stopped = True
    return positions


async def check_documents(play):
    documents = await play.ledger.documents()
    for issuer in {document.issuer for document in documents}:
        numbers = [document.number for document in documents if document.issuer == issuer]
        assert numbers == [f"{issuer}-{count:06d}" for count in range(1, len(numbers) + 1)], "numbers have no gaps"
    issued = Counter(_occasions(documents))
    assert [occasion for occasion, count in issued.items() if count > 1] == [], "nothing is issued twice"
    assert all(document.issue_date <= document.due_date for document in documents), "nothing is due before its issue"
    play.done.update(f"{document.KIND} documents" for document in documents)
    play.done["crashes"] += play.ledger.crashes


def _occasions(documents):
    """A period has one invoice that stands, and one document of any other kind in a day, cancellations aside."""
    cancelled = {document.cancels for document in documents}
    redone = {(document.scheme, document.payer, document.issue_date) for document in documents if document.cancels}
    for document in documents:
        about = document.KIND, document.scheme, document.payer, document.period
        if document.cancels or document.number in cancelled:
            continue
        if document.KIND == "invoice":
            yield about
        elif (document.scheme, document.payer, document.issue_date) not in redone:
            yield *about, document.issue_date


async def check_alike(play, other, promise):
    """A document's places in the log are left out, as one ledger may record an accrual that the other does not."""
    ours, theirs = await play.ledger.documents(), await other.ledger.documents()
    for our, their in zip(ours, theirs, strict=False):
        assert our.model_dump(exclude=_POSITIONS) == their.model_dump(exclude=_POSITIONS), f"{promise}: {our.number}"
    assert len(ours) == len(theirs), promise


async def check_balances(play):
    connection, facts = play.ledger.connection, play.record.on(play.day)
    balances = Counter()
    for document in await play.ledger.documents():
        balances[document.issuer, document.payer] += document.gross
    recalled = {recall["payment_id"] for recall in facts.versions("payment.reversed")}
    for told in facts.named("payment.received"):
        if told.id not in recalled:
            balances[told.data["issuer"], told.data["payer"]] -= told.data["amount"]
    owed = {(row.issuer, row.payer): row.outstanding for row in await liabilities(connection, day=play.day)}
    async for account in listings.accounts_on(connection, play.day):
        key = account.issuer, account.payer
        assert owed[key] == aged_debt(account, day=play.day).balance == balances[key], "billed less paid is the balance"


async def check_the_log(play):
    ledger, connection = play.ledger, play.ledger.connection
    stored = [event async for page in eventlog.pages(connection) for event in page if event.source == Told.source]
    told = [entry.told.id for entry in play.record.entries if entry.told]
    assert [event.id.partition(" (")[0] for event in stored] == told, "a fact is stored once, unless it is reloaded"
    items = await status(connection, now=noon(play.day))
    assert set(await ledger.listed(play.day)) <= set(items), "rating afresh lists what billing did"
    assert sum(item.kind == "held" for item in items) == len(await ledger.holds()), "every hold is listed"
    await verify(connection)
    replayed = await replay(connection)
    assert (replayed.mismatches, replayed.stale_projections) == ([], {}), "every document replays"
    assert (replayed.omissions, replayed.wrong_accruals) == ([], []), "none is missing, and every accrual replays"
    assert replayed.documents == len(await ledger.documents())
