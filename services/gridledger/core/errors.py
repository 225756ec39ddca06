"""Failures that are expected, and so are told in a sentence."""

from collections.abc import Iterable, Mapping, Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from gridledger_events.fields import PATTERN_MEANINGS

_FAULTS_NAMED = 3


class RefusedError(Exception):
    """A request or an input cannot be carried out. The message says why."""


class MissingFactsError(Exception):
    """A charge cannot be worked out on the facts known, so its account is held."""

    def __init__(
        self, *reasons: str, releasable: bool = False, by_subject: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        super().__init__("; ".join(reasons))
        self.reasons = reasons
        self.releasable = releasable
        """Whether only volumes are missing, which an operator may have billed as zero."""
        self.by_subject = by_subject or {}
        """Where the faults lie with some subjects alone: those that an operator may leave out, with their reasons."""

    @property
    def subjects(self) -> frozenset[str]:
        return frozenset(self.by_subject)

    @classmethod
    def of_subjects(cls, faults: Mapping[str, "MissingFactsError"]) -> "MissingFactsError":
        """One error that gives every subject's reasons, each only once."""
        reasons = dict.fromkeys(reason for fault in faults.values() for reason in fault.reasons)
        unratable = {subject: fault.reasons for subject, fault in faults.items() if not fault.releasable}
        return cls(*reasons, releasable=not unratable, by_subject=unratable)


def describe(error: ValidationError, *, within: str = "") -> str:
    """Name each field at fault, what it must be and what it was."""
    faults = [_fault(fault, within) for fault in error.errors(include_url=False)[:_FAULTS_NAMED]]
    if (more := error.error_count() - len(faults)) > 0:
        faults.append(f"and {more} more")
    return "; ".join(faults)


def listing(items: Iterable[object], *, limit: int = 5) -> str:
    """`a, b, c and 7 more`."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def shortened(value: object, *, limit: int = 60) -> str:
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def _fault(fault: ErrorDetails, within: str) -> str:
    path = within + "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in fault["loc"])
    path, context = path.lstrip("."), fault.get("ctx", {})
    match fault["type"]:
        case "json_invalid":
            return f"not valid JSON: {context['error']}"
        case "missing":
            return f"{path} is missing"
        case "extra_forbidden":
            return f"{path} is not a known field"
        case "value_error" if isinstance(fault["input"], dict):
            return f"{path}: {context['error']}".lstrip(": ")
        case "value_error":
            rule = str(context["error"])
        case "string_pattern_mismatch":
            rule = PATTERN_MEANINGS.get(context["pattern"], "is not in the expected form")
        case "date_parsing" | "date_type":
            rule = "must be a date such as 2025-10-31"
        case "datetime_parsing" | "datetime_type" | "timezone_aware":
            rule = "must be a time with its offset, such as 2025-10-31T09:00:00Z"
        case _:
            rule = fault["msg"].replace("Input should", "must").replace("Decimal input should", "must")
    return f"{path} {rule}, but is {shortened(fault['input'])}".lstrip()
