"""The charging rules, a folder per statement. A scheme is registered here and nowhere else."""

from typing import Any

from gridledger.charges import connection, duos
from gridledger.charges.aahedc import assistance
from gridledger.charges.aahedc.scheme import Aahedc
from gridledger.charges.tnuos import demand
from gridledger.charges.tnuos.generation import TnuosGeneration
from gridledger.core.scheme import Scheme

_ALL: tuple[Scheme[Any], ...] = (
    Aahedc(),
    *assistance.SCHEMES,
    TnuosGeneration(),
    *demand.SCHEMES,
    *duos.SCHEMES,
    *connection.SCHEMES,
)
SCHEMES = {scheme.name: scheme for scheme in _ALL}
