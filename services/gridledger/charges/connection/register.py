"""An owner's asset register: each asset with all that has happened to it."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from gridledger.charges.connection.statement import standing
from gridledger.core.concerns import Concern, loading
from gridledger.core.facts import Facts, Known
from gridledger.core.periods import DAY, uk_day
from gridledger.core.scheme import Holder
from gridledger_events.assets import (
    AssetCommissioned,
    AssetFact,
    AssetOutturned,
    AssetReplaced,
    AssetReused,
    AssetSold,
    AssetTerminated,
    CapitalContributionNotified,
)
from gridledger_events.catalogue import short_name

F = TypeVar("F", bound=AssetFact)

LATER_FACTS = (CapitalContributionNotified, AssetOutturned, AssetReplaced, AssetTerminated, AssetReused, AssetSold)


class Outturn(NamedTuple):
    fact: AssetOutturned
    day: dt.date
    """When it was agreed, or when it was published if that was earlier."""


@dataclass(frozen=True)
class Asset:
    commissioned: AssetCommissioned
    contributions: tuple[CapitalContributionNotified, ...] = ()
    """In order of their years."""
    replacements: tuple[AssetReplaced, ...] = ()
    """In order of their dates."""
    outturn: Outturn | None = None
    termination: AssetTerminated | None = None
    reuse: AssetReused | None = None
    sale: AssetSold | None = None

    @property
    def name(self) -> str:
        return self.commissioned.asset

    def through(self, day: dt.date) -> "Asset":
        """Without a termination that is still to come."""
        return replace(self, termination=None) if self.termination and self.termination.terminated_on > day else self

    def before_outturn(self) -> "Asset":
        return replace(self, outturn=None)


def register_of(facts: Facts, owner: str) -> list[Asset]:
    """By name. A withdrawn asset stays, so that what was billed for it is credited."""
    return [_asset(facts, known.fact) for known in facts.every(AssetCommissioned) if known.fact.owner == owner]


def holders_of(facts: Facts, owner: str, first: dt.date, last: dt.date) -> dict[str, list[Holder]]:
    """By asset: who answered for it between two days, in order."""
    held = {}
    for asset in facts.derived(register_of, owner):
        starts, payers = zip(*_payers_in_turn(facts, asset.name, owner), strict=True)
        firsts, lasts = [dt.date.min, *starts[1:]], [*(start - DAY for start in starts[1:]), dt.date.max]
        held[asset.name] = [
            Holder(payer, max(start, first), min(end, last))
            for payer, start, end in zip(payers, firsts, lasts, strict=True)
            if start <= last and first <= end
        ]
    return held


def _payers_in_turn(facts: Facts, asset: str, owner: str) -> list[tuple[dt.date, str]]:
    """A payer that is stated from a later date has taken the asset over. From the same date, it is a correction."""
    turns: list[tuple[dt.date, str]] = []
    for stated in (known.fact for known in facts.standing(AssetCommissioned, asset) if known.fact.owner == owner):
        if stated.payer_from or not turns or stated.payer != turns[-1][1]:
            since = stated.payer_from or stated.charging_from
            turns = [*(turn for turn in turns if turn[0] < since), (since, stated.payer)]
    return turns


def strays(facts: Facts, owner: str) -> Iterator[Concern]:
    """Facts that change nothing because their asset is not registered."""
    registered = {asset.name for asset in facts.derived(register_of, owner)}
    for kind in LATER_FACTS:
        for asset in sorted({fact.asset for fact in standing(facts, kind, owner)} - registered):
            detail = f"{short_name(kind.TYPE)} names {asset}, which the register of {owner} does not hold."
            yield Concern(
                "unclaimed-fact", f"{short_name(kind.TYPE)} {asset}", detail, loading("its asset.commissioned")
            )


def _asset(facts: Facts, commissioned: AssetCommissioned) -> Asset:
    def stated(kind: type[F]) -> list[Known[F]]:
        about = facts.about(kind, commissioned.asset)
        return [known for known in about if known.fact.owner == commissioned.owner and not known.fact.withdrawn]

    def only(kind: type[F]) -> F | None:
        return next((known.fact for known in stated(kind)), None)

    contributions = (known.fact for known in stated(CapitalContributionNotified))
    outturns = (
        Outturn(known.fact, min(known.fact.agreed_on, uk_day(known.published))) for known in stated(AssetOutturned)
    )
    return Asset(
        commissioned,
        contributions=tuple(sorted(contributions, key=lambda notified: (notified.year, notified.notified_on))),
        replacements=tuple(
            sorted((known.fact for known in stated(AssetReplaced)), key=lambda replaced: replaced.replaced_on)
        ),
        outturn=next(outturns, None),
        termination=only(AssetTerminated),
        reuse=only(AssetReused),
        sale=only(AssetSold),
    )
