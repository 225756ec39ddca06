"""Who may use a route. Each route takes its caller as one of `Reader`, `Staff` and `Operator`."""

import hmac
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from gridledger.web.callers import ANONYMOUS, Caller, is_bearer

FORM_KEY = "form_key"


def anyone() -> None:
    """Marks a route that needs no token. It must show nothing of the ledger."""


async def reader(request: Request) -> Caller:
    caller: Caller | None = request.state.caller
    if caller is None:
        raise HTTPException(401, "This needs a token that is in use. Send it as `Authorization: Bearer TOKEN`.")
    return caller


Reader = Annotated[Caller, Depends(reader)]
"""Any role. The route shows a payer nothing but its own, and answers for another's as if it did not exist."""


async def staff(caller: Reader) -> Caller:
    if caller.role == "payer":
        raise HTTPException(403, "A payer's token shows only its own accounts and documents.")
    return caller


Staff = Annotated[Caller, Depends(staff)]
"""A viewer or an operator."""


async def operator(request: Request) -> Caller:
    caller = as_operator(request)
    await check_form_key(request, caller)
    return caller


Operator = Annotated[Caller, Depends(operator)]


def as_operator(request: Request) -> Caller:
    """All of the rule that needs no body."""
    caller: Caller | None = request.state.caller
    if caller is None or caller is ANONYMOUS:
        raise HTTPException(401, "This needs an operator's token. `gridledger token create` makes one.")
    if caller.role != "operator":
        raise HTTPException(403, f"This needs an operator's token, and {caller.name} only reads.")
    if request.method != "GET" and not (is_bearer(request) or caller.form_key):
        raise HTTPException(403, "A token that is given as a password only reads. Send it as a Bearer token.")
    return caller


async def check_form_key(request: Request, caller: Caller) -> None:
    """Another site can make a browser send its cookie, but cannot read the key out of our pages."""
    if caller.form_key and request.method != "GET":
        sent = (await request.form()).get(FORM_KEY)
        if not (isinstance(sent, str) and hmac.compare_digest(sent.encode(errors="replace"), caller.form_key.encode())):
            raise HTTPException(403, "This form is not from your present session. Load its page again.")
