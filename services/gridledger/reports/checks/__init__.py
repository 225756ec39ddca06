"""The checks behind `gridledger status`. Each takes a `Review`, gives concerns, and writes nothing."""
