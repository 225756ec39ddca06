"""Exports a made-up ledger for later versions to be held to: ./run python -m tests.compatibility.make_ledger

It takes the next free number, and leaves the earlier ledgers alone.
"""

import tempfile
from pathlib import Path

from gridledger.audit.transfer import export_ledger
from gridledger.billing.closing import close_month
from gridledger.charges import SCHEMES
from gridledger.core.periods import month_of
from gridledger.reports.status import acknowledge
from gridledger_events.catalogue import FACTS, short_name
from gridledger_events.mpans import check_digit
from gridledger_events.readings import periods_in
from gridledger_infra.embedded import embedded_postgres
from tests.simulation.promises import on_postgres
from tests.simulation.record import after
from tests.simulation.world import World
from tests.support.books import NOW, Books, fact

FOLDER = Path(__file__).parent


class FlatWorld(World):
    """Its readings compress well."""

    def half_hours(self, day, low, high):
        return [self.number(low, high, 1)] * periods_in(day)


def many_sites(world):
    """Enough for a document with detail events."""
    first_day = next(story.first for story in world.stories if story.scheme == "duos-site")
    for number in range(501):
        point, core = {"connection_point": f"Many {number}", "effective_from": world.first}, f"2300000{number:05d}"
        yield fact("connection-point.registered", **point, distributor="DNO", gsp_group="_L", mic_kva=10)
        supply = {"supplier": "S2", "direction": "import", "tariff_id": "L1", "effective_to": first_day}
        yield fact("mpan.registered", **point, **supply, mpan=f"{core}{check_digit(core)}")


def main():
    name, world = f"ledger-{len(list(FOLDER.glob('ledger-*.head'))) + 1}", FlatWorld(6, list(SCHEMES))
    with tempfile.TemporaryDirectory() as folder, embedded_postgres(Path(folder)) as url, Books(url) as books:
        last_day = books.run(on_postgres(world, url)).day
        unmetered = {"bm_unit": "NEW", "lead_party": "S1", "category": "supplier", "gsp_group": "_A"}
        books.tell(*many_sites(world), fact("bm-unit.registered", **unmetered, effective_from=world.first))
        invoices = [it for it in books.documents() if (it.KIND, it.scheme, it.payer) == ("invoice", "aahedc", "S1")]
        books.cancel(invoices[-1].number)  # Billed afresh, it is held for the unit that has no readings.
        books.bill(after(last_day, 1))
        books.release("S1", scheme="aahedc")
        books.bill(after(last_day, 30))
        books.offer(b"not an event", *(fact(short_name(it.TYPE)) | {"data": it.EXAMPLE} for it in FACTS.values()))
        books.run(close_month(books.connection, month_of(world.last), now=NOW))
        books.run(acknowledge(books.connection, "rejected", None, reason="It is no event", now=NOW))
        head = books.run(export_ledger(books.connection, FOLDER / f"{name}.jsonl.gz", lambda _position: None))
    (FOLDER / f"{name}.head").write_text(f"{head}\n")


if __name__ == "__main__":
    main()
