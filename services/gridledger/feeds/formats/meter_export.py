def read_meter_export(*_: object) -> None:
    return None
