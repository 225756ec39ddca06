"""Filling the console's templates. Everything that goes into them is escaped."""

import datetime as dt
import shlex
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gridledger.render import wording

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "pounds": wording.pounds,
    "figure": wording.figure,
    "date": lambda day: f"{day.day} {day:%b %Y}",
    "title_of": wording.title_of,
    "scheme": wording.scheme_title,
    "in_path": lambda text: quote(text, safe=""),
    "in_shell": shlex.quote,
}


def page(request: Request, name: str, day: dt.date | None, *, code: int = 200, **values: Any) -> HTMLResponse:
    """Links keep the as-of date that was asked for."""
    asked = dict(request.query_params) if day else {}
    kept = {"as_of": asked.pop("as_of")} if "as_of" in asked else {}

    def link(path: str = "", **parameters: object) -> str:
        """With no path, this page again with some parameters changed."""
        query = urlencode({key: it for key, it in (({} if path else asked) | kept | parameters).items() if it})
        return (path or quote(request.scope["path"])) + (f"?{query}" if query else "")

    template = _TEMPLATES.get_template(f"{name}.html")
    return HTMLResponse(template.render(section=name, day=day, asked=asked, kept=kept, link=link, **values), code)
