"""Each item of `status` with its buttons. A button opens the form of the command that is the item's remedy."""

import shlex
from typing import NamedTuple

from gridledger.core.concerns import Concern

_TITLES = {
    "held": "A document is held",
    "will-be-held": "A document will be held",
    "missed-days": "Billing days were missed",
    "stray-payment": "A payment is on the wrong account",
    "unallocated-cash": "A payment is not allocated",
    "paid-twice": "A payment may have been recorded twice",
    "excess-refund": "A refund is more than the credit",
    "beyond-capacity": "Readings are far above the site's capacity",
    "few-readings": "Most of a site's readings are missing",
    "unclaimed-readings": "Readings belong to nobody",
    "future-date": "A fact is dated in the future",
    "never-billed": "A change will never be billed",
    "long-wait": "A change still waits for its settlement run",
    "rejected": "Input was rejected",
    "bank-rate": "Bank Rate needs confirming",
}
_OFFERING_A_COMMAND = ("held", "never-billed")
"""Their detail ends with another way out, between backticks."""
_FROM_A_WRONG_FILE = ("beyond-capacity", "unclaimed-readings")


class Button(NamedTuple):
    label: str
    path: str
    parameters: dict[str, str]


_UPLOAD = Button("Upload a file", "/files", {})


class Item(NamedTuple):
    concern: Concern
    title: str
    buttons: list[Button]
    """Its remedy, any other command that its detail offers, and acknowledging it."""


def item_of(concern: Concern) -> Item:
    mentioned = concern.detail.split("`")[-2:-1] if concern.kind in _OFFERING_A_COMMAND else []
    buttons = [button for command in (concern.remedy, *mentioned) for button in _buttons_for(command)]
    if concern.kind == "held":
        buttons.append(_UPLOAD)
    if concern.kind in _FROM_A_WRONG_FILE:
        buttons.append(Button("Find the file", "/files", {}))
    buttons.append(Button("Acknowledge", "/acknowledge", {"kind": concern.kind, "subject": concern.subject}))
    distinct = {button.label: button for button in buttons}
    return Item(concern, title_of(concern.kind), list(distinct.values()))


def title_of(kind: str) -> str:
    return _TITLES.get(kind) or kind.replace("-", " ").capitalize()


def _buttons_for(remedy: str) -> list[Button]:
    """There is none for a remedy that lies outside the console, such as one at the broker. The item still shows it."""
    match _words_of(remedy):
        case ["gridledger", "release", payer, "--scheme", scheme, "--period", period, *_]:
            return [Button("Release", "/release", {"payer": payer, "scheme": scheme, "period": period})]
        case ["gridledger", "withdraw", "--position", position, *_]:
            return [Button("Withdraw", "/withdraw", {"position": position})]
        case ["gridledger", "allocate", position, *_]:
            return [Button("Allocate", "/allocate", {"position": position})]
        case ["gridledger", "cancel", number, *_]:
            return [Button(f"Cancel {number}", "/cancel", {"number": number})]
        case ["gridledger", "documents", "--scheme", scheme]:
            return [Button("See the documents", "/documents", {"scheme": scheme})]
        case ["gridledger", "bill", *_]:
            return [Button("Review the run", "/run", {})]
        case ["gridledger", "ingest", *_]:
            return [_UPLOAD]
        case ["gridledger", "loads"]:
            return [Button("Find the file", "/files", {})]
        case ["gridledger", "rejects" | "retry", *_]:
            return [Button("See the rejects", "/rejects", {})]
    return []


def _words_of(remedy: str) -> list[str]:
    try:
        return shlex.split(remedy, comments=True)
    except ValueError:  # a sentence with an apostrophe, and no command
        return []
