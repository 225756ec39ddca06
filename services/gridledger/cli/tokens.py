"""Commands that say who may use the API and the console."""

import re
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger.cli.options import Commands, Format, FormatOption, one_line
from gridledger.cli.output import print_rows
from gridledger.cli.runtime import on_ledger, say, user

if TYPE_CHECKING:
    from gridledger_infra.database import Connection

_NAME = re.compile(r"\w[\w .@'+-]{0,99}")  # such as ada@example.org or Month end


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"
    PAYER = "payer"


def _name(text: str) -> str:
    if not _NAME.fullmatch(text):
        raise typer.BadParameter("It may have up to 100 letters, digits, spaces and the marks . @ ' + _ -")
    return text.strip()


Name = Annotated[str, typer.Argument(parser=_name, metavar="NAME", help="The person or program that holds it.")]


def create(
    context: typer.Context,
    name: Name,
    role: Annotated[Role, typer.Option(help="A viewer reads all, an operator also writes, a payer reads its own.")],
    payer: Annotated[str | None, typer.Option(parser=one_line, metavar="ID", help="For the role payer.")] = None,
) -> None:
    """Print a new token. It is shown only this once."""
    from gridledger.store import listings, tokens

    if (role is Role.PAYER) != (payer is not None):
        raise typer.BadParameter("--role payer needs --payer, and no other role takes it.")

    async def work(connection: "Connection") -> None:
        is_first = not await tokens.any_created(connection)
        print(await tokens.create(connection, name, role.value, payer, by=user()))
        if payer and not await listings.parties(connection, [payer]):
            say(f"Warning: no party {payer} is registered. Check the id, as the token shows only what is under it.")
        if is_first:
            say("From now on reading needs a token too, on every route but /health. That includes /ready and /metrics.")

    on_ledger(context, work)


def list_(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """List the tokens, in use and revoked."""
    from gridledger.store import tokens

    rows = [
        vars(token)
        | {
            "created_at": f"{token.created_at:%Y-%m-%dT%H:%M:%SZ}",
            "revoked_at": token.revoked_at and f"{token.revoked_at:%Y-%m-%dT%H:%M:%SZ}",
        }
        for token in on_ledger(context, tokens.every)
    ]
    columns = ("name", "role", "payer", "created_at", "created_by", "revoked_at", "revoked_by")
    print_rows(rows, columns, form, empty="No token has been created.")


def revoke(context: typer.Context, name: Name) -> None:
    """Stop a token from working, at once, and sign out whoever used it."""
    from gridledger.store import tokens

    on_ledger(context, lambda connection: tokens.revoke(connection, name, by=user()))
    print(f"Revoked {name}.")


COMMANDS: Commands = {"token create": create, "token list": list_, "token revoke": revoke}
