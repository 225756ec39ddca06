"""Transmission Network Use of System charges.

The rules are those of Forecast TNUoS Tariffs for 2021/22 (NGESO, March 2020), Appendix A.
"""

STATEMENT = "Forecast TNUoS Tariffs for 2021/22"
APPENDIX_A = f"{STATEMENT}, Appendix A"
EMBEDDED_LIABLE_FROM_MW = 100
"""An embedded station of this TEC pays generation charges. A smaller one is paid for its export instead."""
