"""Prices that need no ledger, on the rules that bill."""
