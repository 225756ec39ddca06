"""`gridledger serve` and `gridledger publish`: the ledger on Kafka. Each role has a module."""
