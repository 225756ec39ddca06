"""The events that gridledger takes in and gives out, as pydantic models.

`envelope` holds the CloudEvents wrapper, `topics` the Kafka topics and `catalogue` every event type.
The other modules hold one family of payloads each.
"""
