"""The Kafka topics."""

from enum import StrEnum


class Topic(StrEnum):
    SETTLEMENT = "gridledger.settlement"
    TEC = "gridledger.tec"
    PAYMENTS = "gridledger.payments"
    REFERENCE = "gridledger.reference"
    DOCUMENTS = "gridledger.documents"
    ACCRUALS = "gridledger.accruals"
    COLLECTIONS = "gridledger.collections"
    OPERATIONS = "gridledger.operations"
    DEAD_LETTER = "gridledger.dead-letter"


INPUT_TOPICS = (Topic.SETTLEMENT, Topic.TEC, Topic.PAYMENTS, Topic.REFERENCE)
OUTPUT_TOPICS = (Topic.DOCUMENTS, Topic.ACCRUALS, Topic.OPERATIONS, Topic.DEAD_LETTER, Topic.COLLECTIONS)
