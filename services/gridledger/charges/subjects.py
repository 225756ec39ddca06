"""Rating a charge subject by subject, so that one bad site or asset need not stop the rest."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from gridledger.core.errors import MissingFactsError
from gridledger.core.scheme import Case

X = TypeVar("X")


def rate_each(case: Case[Any], things: Iterable[tuple[str, X]], rate: Callable[[X], None]) -> None:
    """Rate each thing whose subject is not left out. It goes on past a fault, so that one hold gives every reason."""
    faults: dict[str, MissingFactsError] = {}
    for subject, thing in things:
        if subject not in case.left_out:
            try:
                rate(thing)
            except MissingFactsError as fault:
                earlier = faults.get(subject)
                faults[subject] = MissingFactsError(*earlier.reasons, *fault.reasons) if earlier else fault
    if faults:
        raise MissingFactsError.of_subjects(faults)
