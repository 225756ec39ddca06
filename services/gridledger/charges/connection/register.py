"""An owner's asset register: each asset with all that has happened to it."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from gridledger.charges.connection.statement import standing
from gridledger.core.errors import listing
from gridledger.core.facts import Facts, Known
from gridledger.core.periods import uk_day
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


def strays(facts: Facts, owner: str) -> Iterator[str]:
    """Warnings of facts that change nothing because their asset is not registered."""
    registered = {asset.name for asset in facts.derived(register_of, owner)}
    for kind in LATER_FACTS:
        if unknown := sorted({it.asset for it in standing(facts, kind, owner)} - registered):
            yield f"{short_name(kind.TYPE)} names {listing(unknown)}, which the register of {owner} does not hold."


def _asset(facts: Facts, commissioned: AssetCommissioned) -> Asset:
    def known(kind: type[F]) -> list[Known[F]]:
        stated = facts.about(kind, commissioned.asset)
        return [it for it in stated if it.fact.owner == commissioned.owner and not it.fact.withdrawn]

    def only(kind: type[F]) -> F | None:
        return next((it.fact for it in known(kind)), None)

    contributions = (it.fact for it in known(CapitalContributionNotified))
    outturns = (Outturn(it.fact, min(it.fact.agreed_on, uk_day(it.published))) for it in known(AssetOutturned))
    return Asset(
        commissioned,
        contributions=tuple(sorted(contributions, key=lambda it: (it.year, it.notified_on))),
        replacements=tuple(sorted((it.fact for it in known(AssetReplaced)), key=lambda it: it.replaced_on)),
        outturn=next(outturns, None),
        termination=only(AssetTerminated),
        reuse=only(AssetReused),
        sale=only(AssetSold),
    )
