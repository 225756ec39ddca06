"""The parts of a power station's quote."""
