"""Filling the console's templates. Everything that goes into them is escaped."""

import datetime as dt
import re
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from gridledger.core.periods import UK
from gridledger.render import wording

_OF_ONE_REQUEST = ("since", "done")
"""Parameters that no link passes on."""
_COMMAND = re.compile(r"`(gridledger [^`]*)`")  # such as `gridledger open`


def address(path: str, /, **parameters: object) -> str:
    """Parameters that are empty are left out."""
    query = urlencode({name: value for name, value in parameters.items() if value})
    return f"{path}?{query}" if query else path


def path_of_document(number: str) -> str:
    return f"/documents/{quote(number, safe='')}"


def page(request: Request, name: str, day: dt.date | None, /, *, code: int = 200, **values: Any) -> HTMLResponse:
    """A page that is of a `day` offers to show another. Links keep the as-of date that was asked for."""
    asked = {key: value for key, value in request.query_params.items() if key not in _OF_ONE_REQUEST}
    kept = {"as_of": asked["as_of"]} if day and "as_of" in asked else {}
    caller, here = getattr(request.state, "caller", None), values.pop("path", request.scope["path"])

    def link(path: str = "", /, **parameters: object) -> str:
        """With no path, this page again with some parameters changed."""
        return address(path or quote(here), **((kept if path else asked) | parameters))

    given = {
        "path": here,
        "day": day,
        "asked": asked,
        "kept": kept,
        "link": link,
        "done": request.query_params.get("done"),
        "user": caller,
        "is_staff": bool(caller and not caller.payer),
        "may_act": bool(caller and caller.role == "operator" and caller.form_key),
        "was_sent": request.method == "POST",
    }
    response = HTMLResponse(_TEMPLATES.get_template(f"{name}.html").render(given | values), code)
    if code == 200 and (since := getattr(request.state, "waiting_since", None)) is not None:
        response.headers["Refresh"] = f"1; url={link(since=since, done=given['done'])}"
    return response


def waiting(request: Request, title: str, note: str = "This page will show it when it is ready.") -> HTMLResponse:
    """In place of a page whose work is under way."""
    return page(request, "waiting", None, title=title, note=note)


def _date(day: dt.date) -> str:
    day = day.astimezone(UK) if isinstance(day, dt.datetime) else day
    return f"{day.day} {day:%b %Y}"


def _with_code(text: str) -> Markup:
    """A command that a message names is shown as code."""
    parts = _COMMAND.split(text)
    return Markup().join(Markup("<code>{}</code>").format(part) if at % 2 else part for at, part in enumerate(parts))


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    extensions=["jinja2.ext.do"],
)
_TEMPLATES.filters |= {
    "pounds": wording.pounds,
    "figure": wording.figure,
    "date": _date,
    "moment": lambda moment: f"{_date(moment)}, {moment.astimezone(UK):%H:%M}",
    "counted": lambda count, noun: f"{count:,} {noun}{'' if count == 1 else 's'}",
    "thousands": "{:,}".format,
    "sentence": lambda text: text[:1].upper() + text[1:],
    "with_code": _with_code,
    "title_of": wording.title_of,
    "scheme": wording.scheme_title,
    "path_of": path_of_document,
}
