"""Reading the TOML file from which tariffs are derived."""

import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from gridledger.core.errors import RefusedError, describe, shortened
from gridledger.feeds.sources import Source
from gridledger.feeds.text import open_text

M = TypeVar("M", bound=BaseModel)
MAX_CHARACTERS = 1_000_000


def read_inputs(path: Path, models: Mapping[str, type[M]]) -> M:
    """As the model that the file's `scheme` names. Numbers are read as written, never through a float."""
    with open_text(Source(path, path.name)) as file:
        text = file.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise RefusedError(f"{path.name} has more than {MAX_CHARACTERS:,} characters, so it is not an inputs file.")
    try:
        content = tomllib.loads("\n".join(text.splitlines()), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise RefusedError(f"{path.name} is not valid TOML: {error}.") from error
    scheme = content.get("scheme")
    if not isinstance(scheme, str) or scheme not in models:
        found = "missing" if scheme is None else shortened(scheme)
        raise RefusedError(f"{path.name}: scheme must be {' or '.join(map(repr, models))}, but is {found}.")
    try:
        return models[scheme].model_validate(content)
    except ValidationError as error:
        raise RefusedError(f"{path.name}: {describe(error)}.") from error
