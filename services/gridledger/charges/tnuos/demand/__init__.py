"""Suppliers' TNUoS: instalments on a forecast, then two reconciliations on what was metered."""
