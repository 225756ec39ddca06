"""A Transmission Owner's charges to the system operator.

Paragraph numbers are those of SSEN Transmission's Basis of Transmission Owner Charges, April 2024.
"""

from gridledger.charges.connection.general_system import GeneralSystem
from gridledger.charges.connection.other_charges import OtherCharges
from gridledger.charges.connection.site_specific import SiteSpecific

SCHEMES = (SiteSpecific(), GeneralSystem(), OtherCharges())
