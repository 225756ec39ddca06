"""Reading a file without a database."""

import io
import json
from dataclasses import dataclass

import openpyxl

from gridledger.feeds.files import read_file
from gridledger.feeds.items import Options
from gridledger.intake.checking import check
from tests.support.books import NOW


@dataclass
class Read:
    events: list
    rejected: list
    warnings: list

    @property
    def data(self):
        return [event["data"] for event in self.events]

    @property
    def reasons(self):
        return [rejected.reason for rejected in self.rejected]


def read(folder, content, name="input", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    batch = check(read_file(path, Options(NOW, **options)))
    events = [json.loads(accepted.prepared.event.body) for accepted in batch.accepted]
    return Read(events, batch.rejected, [notice.text for notice in batch.notices])


def workbook(**sheets):
    """An xlsx file's bytes, from each sheet's rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()
