"""What a rendered document says."""

import io

from pypdf import PdfReader

from gridledger.render.formats import invoice_of, render


def content_of(books, number, form):
    return render(books.run(invoice_of(books.connection, number)), form).content


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())
