"""Giving the facts of a file their ids and times."""

from collections import Counter
from dataclasses import dataclass, field
from hashlib import sha256

from pydantic_core import to_json

from gridledger.core.periods import start_of
from gridledger.feeds.items import Found, Message, Options, printable
from gridledger_events.accounts import AccountFact

SOURCE = "gridledger/file"


@dataclass
class Enveloper:
    """Ids come from the file's bytes, so loading it again changes nothing and a corrected copy is new."""

    options: Options
    file_digest: bytes
    _occurrences: Counter[bytes] = field(default_factory=Counter)

    def message(self, found: Found) -> Message:
        fact, options = found.fact, self.options
        data = fact.model_dump_json(exclude_none=True).encode()
        time = found.time or (options.published and start_of(options.published))
        origin = printable(found.origin, 500)
        envelope = {
            "specversion": "1.0",
            "id": found.id or self._id(found, data),
            "source": found.source or SOURCE,
            "type": fact.TYPE,
            "time": time or start_of(fact.earliest_day()),
            "origin": origin,
            **({} if time else {"loaded": options.now}),
        }
        return Message(to_json(envelope)[:-1] + b',"data":' + data + b"}", origin)

    def _id(self, found: Found, data: bytes) -> str:
        content = found.fact.TYPE.encode() + data
        if isinstance(found.fact, AccountFact) and not found.fact.ABOUT:
            # Money adds up, and bank statements overlap: the same payment in another file must not count twice.
            key = sha256(content).digest()
            self._occurrences[key] += 1
            scope = f"{self._occurrences[key]}".encode()
        else:
            own_time = None if found.time == self.options.now else found.time
            scope = self.file_digest + f"{own_time or self.options.published}".encode()
        return sha256(scope + content).hexdigest()[:32]
