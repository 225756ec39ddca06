def read_ons(*_: object) -> None:
    return None
