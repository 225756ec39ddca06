"""Parsing XML that nobody has vouched for."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from gridledger.core.errors import RefusedError
from gridledger.feeds.sources import Source
from gridledger.feeds.text import open_text

MAX_BYTES = 64 * 1024 * 1024
_MALFORMED = (expat.ExpatError, LookupError, ValueError)


def parsed(source: Source) -> Element:
    """Names lose their namespaces. An entity can be declared only in a DTD, so refusing one refuses both."""
    if source.path.stat().st_size > MAX_BYTES:
        raise RefusedError(f"an XML file may have {MAX_BYTES:,} bytes")
    try:
        return _tree(source.path.read_bytes())
    except _MALFORMED:
        pass  # An editor may have saved it in another encoding than it declares, or with a blank line on top.
    try:
        with open_text(source) as file:
            return _tree(file.read().lstrip("\ufeff \t\r\n").rstrip("\x1a"))
    except _MALFORMED as error:
        raise RefusedError(f"it is not well-formed XML: {error}") from error


def _tree(content: bytes | str) -> Element:
    def refuse_dtd(*_declaration: object) -> None:
        raise RefusedError("it declares a DTD or entities, which are not safe to read")

    tree, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    parser.StartDoctypeDeclHandler = refuse_dtd
    parser.StartElementHandler = lambda name, attributes: tree.start(name.rpartition(" ")[2], attributes)
    parser.EndElementHandler = lambda name: tree.end(name.rpartition(" ")[2])
    parser.CharacterDataHandler = tree.data
    parser.Parse(content, True)
    return tree.close()
