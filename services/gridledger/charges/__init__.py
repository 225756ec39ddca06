"""The charging rules, a folder per statement. A scheme is registered here and nowhere else."""

from typing import Any

from gridledger.charges.aahedc.scheme import Aahedc
from gridledger.charges.tnuos.generation import TnuosGeneration
from gridledger.core.scheme import Scheme

_ALL: tuple[Scheme[Any], ...] = (
    Aahedc(),
    TnuosGeneration(),
)
SCHEMES = {scheme.name: scheme for scheme in _ALL}
