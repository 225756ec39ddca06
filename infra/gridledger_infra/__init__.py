"""The event log, PostgreSQL, Kafka and logging. Internal to gridledger; it knows nothing of electricity."""
