"""Checking a received bill against our own lines, be they a quote's or those of a document in the ledger."""
