"""Opening schemes, and the published rates and bank holidays that they need."""

import datetime as dt
from collections.abc import Sequence

from gridledger.charges import SCHEMES
from gridledger.charges.tariffs import FIRMNESS
from gridledger.core.errors import RefusedError
from gridledger.core.facts import ALWAYS, Known
from gridledger.core.periods import DAY, uk_day
from gridledger.core.terms import Opening, Terms
from gridledger.feeds.envelopes import Enveloper
from gridledger.feeds.items import Found, Item, Message, Options
from gridledger.intake import checking, storing
from gridledger.published import bank_holidays, shipped
from gridledger.store.lookups import facts_held, years_lacking_holidays
from gridledger.store.openings import openings_stated
from gridledger_events.accounts import BankHolidaysPublished, BaseRateChanged, PartyRegistered, SchemeOpened
from gridledger_events.catalogue import decode
from gridledger_events.tariffs import Tariff
from gridledger_infra.database import Connection


async def ensure_bank_holidays(
    connection: Connection, openings: Sequence[Opening[Terms]], *, through: dt.date, now: dt.datetime
) -> None:
    """Put the years that the log lacks into it, so that no result depends on a library's version."""
    held = await facts_held(connection, [BankHolidaysPublished])
    missing = years_lacking_holidays(held, min((opening.first for opening in openings), default=through), through)
    await storing.store(connection, checking.check(map(bank_holidays, missing)), now=now, reloading=True)


async def open_scheme(connection: Connection, opened: SchemeOpened, *, now: dt.datetime) -> None:
    """Open a scheme, or change how it is open, with the published rates that it uses."""
    scheme, held = SCHEMES[opened.scheme], await facts_held(connection, [SchemeOpened, PartyRegistered])
    by_operator = Enveloper(Options(now), f"{now}".encode())
    messages: list[Item] = []
    earlier = openings_stated(held.index, opened.scheme, opened.issuer)
    if not earlier or earlier[-1].fact != opened:
        messages.append(_outranking(by_operator.message(Found(opened, "gridledger open", now)), earlier, now))
    if not held.party(opened.issuer):
        # Dated long ago, so that the issuer's own details win whenever they come.
        issuer = PartyRegistered(party=opened.issuer, name=opened.issuer, roles=[scheme.issuer_role])
        messages.append(by_operator.message(Found(issuer, "gridledger open", ALWAYS + DAY)))
    batch = checking.check([*messages, *shipped(dict.fromkeys([*scheme.fact_types, BaseRateChanged]), now=now)])
    if batch.rejected:
        raise RefusedError(f"Cannot open {opened.scheme}: {batch.rejected[0].reason.removeprefix('data.')}.")
    await storing.store(connection, batch, now=now)


def _outranking(message: Message, earlier: Sequence[Known[SchemeOpened]], now: dt.datetime) -> Message:
    """An opening whose time is in the future by mistake must not outrank the operator who puts it right."""
    if not earlier or earlier[-1].ranked_at <= now:
        return message
    event = decode(SchemeOpened.TYPE, message.body).model_copy(update={"loaded": earlier[-1].ranked_at})
    return Message(event.to_bytes(), message.origin)


async def rates_held(connection: Connection, scheme: str) -> list[str]:
    """Sentences that say how recent the log's tariffs and base rate are."""
    kinds = [kind for kind in SCHEMES[scheme].fact_types if issubclass(kind, Tariff)]
    facts = await facts_held(connection, [*kinds, BaseRateChanged])
    tariffs = [known for kind in kinds for known in facts.every(kind)]
    firmest = {
        row.fact.year: row.fact.status for row in sorted(tariffs, key=lambda row: FIRMNESS.index(row.fact.status))
    }
    sentences = []
    if tariffs:
        years = ", ".join(
            year if status == "final" else f"{year} ({status})" for year, status in sorted(firmest.items())
        )
        sentences.append(
            f"Tariffs are held for {years}. The newest is from {uk_day(max(row.published for row in tariffs))}."
        )
    if rates := [known.fact for known in facts.every(BaseRateChanged)]:
        last = max(rates, key=lambda rate: rate.effective_from)
        sentences.append(f"The last change to Bank Rate that is held is to {last.percent}% on {last.effective_from}.")
    return sentences
