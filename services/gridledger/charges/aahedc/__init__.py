"""Assistance for Areas with High Electricity Distribution Costs.

Paragraph numbers are those of the AAHEDC Charging Statement: issue 16 (NGESO, 2021) up to 2022/23, and
issue 20 (NESO, 2025) after.
"""
