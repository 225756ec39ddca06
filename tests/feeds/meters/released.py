"""Made-up files that the first release read rightly. Its own output on them is recorded in test_released_ids.py."""

_HALF_HOURS = ",".join(f"{name}_{period}" for name in ("kWh", "kVArh") for period in range(1, 49))
_FIGURES = ",".join(["007", "1.50", "3.620000", "19.2995", "", '"1,234.5"', *map(str, range(90))])
_AUTUMN = ["00:30", "01:00", "01:30", "01:00", "01:30", "02:00"]
_FLOW_DAY = "".join(f"103|{'AE'[period % 5 == 0]}|{period}.{'1234'[: 1 + period % 4]}|\r\n" for period in range(48))

FILES = {
    "wide": (f"MPAN,Date,{_HALF_HOURS}\n2299000000009,03/06/2025,{_FIGURES}\n", {"times": "utc"}),
    "newest first": (
        "MPR,ReadDatetime,kWh,ReadType\n"
        + "".join(f"2299000000009,2025-10-26 {time},{kwh},Actual\n" for kwh, time in enumerate(reversed(_AUTUMN))),
        {"times": "clock", "stamps": "start"},
    ),
    "semicolons": ("MPAN;Start;kWh;kVArh\n2299000000009;18.11.2025 17:00;2,5;1\n", {}),
    "D0036": (f"ZHV|1|D0036001|\r\n101|2299000000009|AE|SUPP|\r\n102|20251103|\r\n{_FLOW_DAY}ZPT|1|", {}),
    "plain": ("station,effective_from,tec_mw\nMade-up Wind,01/02/2024,1350.50\n", {}),
}
