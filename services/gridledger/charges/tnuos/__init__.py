"""Transmission Network Use of System charges.

The rules are those of Forecast TNUoS Tariffs for 2021/22 (NGESO, March 2020), Appendix A.
"""
