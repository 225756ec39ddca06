"""A Transmission Owner's charges to the system operator.

Paragraph numbers are those of SSEN Transmission's Basis of Transmission Owner Charges, April 2024.
"""
