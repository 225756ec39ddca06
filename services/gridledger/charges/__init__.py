"""The charging rules, a folder per statement. A scheme is registered here and nowhere else."""

from typing import Any

from gridledger.charges.aahedc.assistance import AahedcAssistance
from gridledger.charges.aahedc.scheme import Aahedc
from gridledger.charges.bsuos.scheme import Bsuos
from gridledger.charges.connection.general_system import GeneralSystem
from gridledger.charges.connection.other_charges import OtherCharges
from gridledger.charges.connection.site_specific import SiteSpecific
from gridledger.charges.duos.aggregated import DuosAggregated
from gridledger.charges.duos.site import DuosSite
from gridledger.charges.tnuos.demand.scheme import TnuosDemand
from gridledger.charges.tnuos.generation import TnuosGeneration
from gridledger.core.scheme import Scheme

_ALL: tuple[Scheme[Any], ...] = (
    Aahedc(),
    AahedcAssistance(),
    TnuosGeneration(),
    TnuosDemand(),
    Bsuos(),
    DuosSite(),
    DuosAggregated(),
    SiteSpecific(),
    GeneralSystem(),
    OtherCharges(),
)
SCHEMES = {scheme.name: scheme for scheme in _ALL}
