def read_d0036(*_: object) -> None:
    return None
