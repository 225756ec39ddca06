"""Balancing Services Use of System (BSUoS) charges, at the fixed tariffs that began in April 2023."""
