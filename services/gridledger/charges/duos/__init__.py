"""Distribution Use of System charges. Paragraph numbers are those of the Use of System Charging Statement."""
