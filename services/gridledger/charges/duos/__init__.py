"""Distribution Use of System charges. Paragraph numbers are those of the Use of System Charging Statement."""

from gridledger.charges.duos.aggregated import DuosAggregated
from gridledger.charges.duos.site import DuosSite

SCHEMES = (DuosSite(), DuosAggregated())
