"""From the `scheme.opened` facts of one scheme and issuer to an opening whose terms have dates."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence

from pydantic import JsonValue

from gridledger.core.facts import FOR_EVER
from gridledger.core.terms import Opening, Terms
from gridledger_events.accounts import SchemeOpened

Stated = tuple[dt.date, SchemeOpened]
"""A fact, and the billing day from which its terms apply."""


def opening_from(stated: Sequence[Stated], model: type[Terms]) -> Opening[Terms]:
    """`stated` has the latest fact last. That one gives the days charged for, and each changes some terms."""
    versions: list[tuple[dt.date, Terms]] = []
    for start in sorted({dt.date.min, *(start for start, _ in stated)}):
        terms = model.model_validate_json(json.dumps(terms_given(stated, start)))
        if not versions or terms != versions[-1][1]:
            versions.append((start, terms))
    latest = stated[-1][1]
    history = tuple(versions) if len(versions) > 1 else ()
    return Opening(latest.scheme, latest.issuer, latest.from_, latest.until or FOR_EVER, versions[-1][1], history)


def terms_given(stated: Sequence[Stated], day: dt.date) -> dict[str, JsonValue]:
    """The terms that are set on a billing day. The rest take their defaults."""
    changes: dict[str, dict[dt.date, JsonValue]] = {}
    for start, opened in stated:
        changed = dict(opened.terms)
        if opened.effective_from is None:  # It gives the whole set, so a term that it lacks goes back to its default.
            before = _in_force(changes, start)
            changed = {name: changed.get(name) for name in before | changed if changed.get(name) != before.get(name)}
        for name, value in changed.items():
            changes.setdefault(name, {})[start] = value
    return _in_force(changes, day)


def _in_force(changes: Mapping[str, Mapping[dt.date, JsonValue]], day: dt.date) -> dict[str, JsonValue]:
    """None stands for the default."""
    terms = {}
    for name, values in changes.items():
        if (start := max((start for start in values if start <= day), default=None)) and values[start] is not None:
            terms[name] = values[start]
    return terms
