"""What people ask of the ledger: what needs them, what is owed and what is coming."""
