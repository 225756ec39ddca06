"""Passing the assistance on to the distributor."""

from gridledger.charges.aahedc.assistance.scheme import AahedcAssistance

SCHEMES = (AahedcAssistance(),)
