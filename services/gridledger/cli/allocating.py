"""The command that gives unallocated cash to its payer."""

import re
from decimal import Decimal
from typing import Annotated

import typer

from gridledger.cli.options import Commands, one_line
from gridledger.cli.runtime import on_ledger, user

_POUNDS = re.compile(r"£?([0-9]{1,13}|[0-9]{1,3}(,[0-9]{3}){1,4})(\.[0-9]{1,2})?")  # 1200, or £1,200.50


def allocate(
    context: typer.Context,
    position: Annotated[int, typer.Argument(min=1, max=2**62, metavar="POSITION", help="As `status` gives it.")],
    to: Annotated[
        list[str],
        typer.Option(
            metavar="WHOSE[=AMOUNT]",
            help="A payer or a document's number. Repeat it to split. One may have no amount, and takes the rest.",
        ),
    ],
    reason: Annotated[str | None, typer.Option(parser=one_line, metavar="TEXT", help="Kept in the log.")] = None,
) -> None:
    """Give unallocated cash to a payer, or split it. It counts from the day on which it was received."""
    from gridledger.core.money import pounds
    from gridledger.intake import allocating

    shares = [allocating.Share(*_whose_and_amount(share)) for share in to]
    made = on_ledger(
        context, lambda connection: allocating.allocate(connection, position, shares, reason=reason, by=user())
    )
    for allocation in made:
        paying = f" for {allocation.pays_for}" if allocation.documents else ""
        print(f"Allocated {pounds(allocation.amount)} to {allocation.payer}{paying}, from {allocation.received_on}.")


def _whose_and_amount(share: str) -> tuple[str, Decimal | None]:
    whose, equals, amount = (part.strip() for part in share.rpartition("="))
    if not equals:
        return share.strip(), None
    if not _POUNDS.fullmatch(amount):
        raise typer.BadParameter(f"The amount in {share!r} must be pounds and pence, such as 1200.50.")
    return whose, Decimal(amount.removeprefix("£").replace(",", ""))


COMMANDS: Commands = {"allocate": allocate}
