"""Giving the facts of a file their ids and times."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from hashlib import sha256

from pydantic_core import to_json

from gridledger.core.periods import start_of
from gridledger.feeds.items import Found, Message, Options, Written, printable
from gridledger_events.accounts import AccountFact
from gridledger_events.bank import BankCreditReceived

SOURCE = "gridledger/file"


@dataclass
class Enveloper:
    """Ids come from the file's bytes, so loading it again changes nothing and a corrected copy is new."""

    options: Options
    file_digest: bytes
    _occurrences: Counter[bytes] = field(default_factory=Counter)

    def message(self, found: Found | Written) -> Message:
        if isinstance(found, Written):
            return self._enveloped(found, _id(self._scope(None), found), SOURCE, None)
        fact = found.fact
        data = fact.__pydantic_serializer__.to_json(fact, exclude_none=True)
        written = Written(fact.TYPE, data, found.origin, fact.earliest_day())
        if found.id:
            identity = found.id
        elif not fact.ABOUT and isinstance(fact, AccountFact | BankCreditReceived):
            identity = _id(self._occurrence(written), written)
        else:
            identity = _id(self._scope(found.time), written)
        return self._enveloped(written, identity, found.source or SOURCE, found.time)

    def _enveloped(self, written: Written, identity: str, source: str, time: dt.datetime | None) -> Message:
        if not time and self.options.published:
            time = start_of(self.options.published)
        origin = printable(written.origin, 500)
        envelope = {
            "specversion": "1.0",
            "id": identity,
            "source": source,
            "type": written.type,
            "time": time or start_of(written.earliest_day),
            "origin": origin,
        }
        if not time:
            envelope["loaded"] = self.options.now
        start = to_json(envelope)[:-1]
        numeric = written.numeric and b'%b,"data":%b}' % (start, written.numeric)
        return Message(b'%b,"data":%b}' % (start, written.data), origin, numeric=numeric)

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
