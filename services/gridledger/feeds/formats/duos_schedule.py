def read_duos_schedule(*_: object) -> None:
    return None
