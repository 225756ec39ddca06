def read_system_demand(*_: object) -> None:
    return None
