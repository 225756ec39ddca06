"""Giving the facts of a file their ids and times."""

import datetime as dt
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from hashlib import sha256

from pydantic_core import to_json

from gridledger.core.periods import start_of
from gridledger.feeds.items import Found, Message, Options, Written, printable
from gridledger_events.accounts import AccountFact
from gridledger_events.bank import BankCreditReceived, BankCreditReturned

SOURCE = "gridledger/file"


@dataclass
class Enveloper:
    """Ids come from the file's bytes, so loading it again changes nothing and a corrected copy is new."""

    options: Options
    file_digest: bytes
    _occurrences: Counter[bytes] = field(default_factory=Counter)

    def message(self, found: Found | Written) -> Message:
        if isinstance(found, Written):
            return self._enveloped(found, _id(self._untimed_scope, found), SOURCE, None)
        fact = found.fact
        data = fact.__pydantic_serializer__.to_json(fact, exclude_none=True)
        written = Written(fact.TYPE, data, found.origin, fact.earliest_day())
        if found.id:
            identity = found.id
        elif not fact.ABOUT and isinstance(fact, AccountFact | BankCreditReceived | BankCreditReturned):
            identity = _id(self._occurrence(written), written)
        else:
            identity = _id(self._scope(found.time), written)
        return self._enveloped(written, identity, found.source or SOURCE, found.time)

    def _enveloped(self, written: Written, identity: str, source: str, time: dt.datetime | None) -> Message:
        origin = printable(written.origin, 500)
        parts = self._parts if time else self._shared_parts  # Two equal times may be written with different offsets.
        middle, end = parts(source, written.type, time, written.earliest_day)
        start = b'{"specversion":"1.0","id":%b,%b,"origin":%b%b' % (to_json(identity), middle, to_json(origin), end)
        numeric = written.numeric and b"%b%b}" % (start, written.numeric)
        return Message(b"%b%b}" % (start, written.data), origin, None, numeric)

    @cached_property
    def _shared_parts(self) -> Callable[..., tuple[bytes, bytes]]:
        return lru_cache(maxsize=4096)(self._parts)

    def _parts(self, source: str, type_: str, time: dt.datetime | None, earliest_day: dt.date) -> tuple[bytes, bytes]:
        """The envelope's JSON between its id and its origin, and between its origin and its data."""
        if not time and self.options.published:
            time = start_of(self.options.published)
        middle = to_json({"source": source, "type": type_, "time": time or start_of(earliest_day)})[1:-1]
        return middle, b',"data":' if time else b',"loaded":%b,"data":' % to_json(self.options.now)

    @cached_property
    def _untimed_scope(self) -> bytes:
        return self._scope(None)

    def _scope(self, time: dt.datetime | None) -> bytes:
        own_time = None if time == self.options.now else time
        return self.file_digest + f"{own_time or self.options.published}".encode()

    def _occurrence(self, written: Written) -> bytes:
        """Money adds up, and bank statements overlap: the same payment in another file must not count twice."""
        key = sha256(written.type.encode() + written.data).digest()
        self._occurrences[key] += 1
        return f"{self._occurrences[key]}".encode()


def _id(scope: bytes, written: Written) -> str:
    return sha256(scope + written.type.encode() + written.data).hexdigest()[:32]
