"""What the roles of one process share."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field

from gridledger.settings import Settings
from gridledger.web.status import Status


@dataclass(frozen=True)
class Service:
    settings: Settings
    database_url: str
    clock: Callable[[], dt.datetime]
    status: Status = field(default_factory=Status)

    def working(self, role: str) -> None:
        self.status.roles[role] = None
