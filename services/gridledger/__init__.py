"""Event-sourced billing of Great Britain's electricity network charges.

The names in `__all__` are public, and every module of this package is internal. Programs may also rely on the
command line, the topics and `gridledger_events`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridledger.core.errors import RefusedError
    from gridledger.quotes.site import quote_site
    from gridledger.quotes.station import quote_station

__all__ = ["RefusedError", "quote_site", "quote_station"]

# Every command imports this package, so a name is loaded only when it is asked for.
_HOMES = {
    "RefusedError": "gridledger.core.errors",
    "quote_site": "gridledger.quotes.site",
    "quote_station": "gridledger.quotes.station",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'gridledger' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)
