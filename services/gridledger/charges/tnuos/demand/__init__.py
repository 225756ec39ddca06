"""Suppliers' TNUoS: instalments on a forecast, then two reconciliations on what was metered."""

from gridledger.charges.tnuos.demand.scheme import TnuosDemand

SCHEMES = (TnuosDemand(),)
