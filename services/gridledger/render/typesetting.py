"""Making a PDF from a Typst template. Text reaches the template as JSON, so none of it is ever markup."""

import datetime as dt
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import typst

from gridledger.core.errors import listing
from gridledger.core.periods import start_of
from gridledger_events.documents import PartyDetails


class Typeset(NamedTuple):
    content: bytes
    warnings: list[str]
    """Each reads on from the name of what was typeset."""


def typeset(template: str, content: Mapping[str, object], *, dated: dt.date) -> Typeset:
    """The file takes its date from `dated` and not the clock, so the same content always gives the same bytes."""
    source = b"\n".join(Path(__file__).with_name(name).read_bytes() for name in ("letterhead.typ", template))
    characters = dict.fromkeys(json.dumps(content, ensure_ascii=False))
    lacking = [character for character in characters if not character.isascii() and not _is_drawn(character)]
    text = json.dumps({**content, "undrawn": listing(map(_code_point, lacking), limit=20)})
    moment = int(start_of(dated).timestamp())
    pdf = typst.compile(source, sys_inputs={"document": text}, font_paths=_fonts(), timestamp=moment)
    if not lacking:
        return Typeset(pdf, [])
    named = listing(f"{character} ({_code_point(character)})" for character in lacking)
    return Typeset(pdf, [f"has an empty box for each character that no font has: {named}. Install a font that does."])


def party_content(details: PartyDetails) -> dict[str, object]:
    address = details.address or ""
    parts = address.splitlines() if "\n" in address else address.split(",")
    lines = [part.strip() for part in parts if part.strip()]
    return {"name": details.name, "address": lines, "vat": details.vat_number}


def _code_point(character: str) -> str:
    return f"U+{ord(character):04X}"


@cache
def _fonts() -> typst.Fonts:
    """Typst's own, and those that are installed."""
    return typst.Fonts()


@cache
def _is_drawn(character: str) -> bool:
    """Typst draws a box for a character that no font has, and says nothing. But PDF/A forbids that box."""
    try:
        typst.compile(
            b"#sys.inputs.text", sys_inputs={"text": character}, font_paths=_fonts(), pdf_standards="a-2b", timestamp=0
        )
    except typst.TypstError:
        return False
    return True
