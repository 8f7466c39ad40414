"""XML as a stream of elements.

The libraries for GPX, TCX and KML build the whole document, which takes gigabytes for a million points,
and refuse one that is cut short.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from irt_gym.errors import InputError

_MAX_DEPTH = 100
_CHUNK_CHARACTERS = 1 << 13  # Larger chunks keep so many elements alive that Python's collector slows down.
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")
_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)


class Element(NamedTuple):
    tag: str  # in lower case, without its namespace
    parent: str
    attributes: dict[str, str]
    text: str
    line: int


class Document:
    """Iterating gives each element as it ends, so children come before their parent."""

    def __init__(self, text: str) -> None:
        self.is_cut_short = False
        self._source = _BARE_AMPERSAND.sub("&amp;", text.lstrip())  # Apps write names such as "A & B".
        self._open: list[tuple[str, dict[str, str], int]] = [("", {}, 0)]
        self._ended: list[Element] = []
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.EntityDeclHandler = self._parser.AttlistDeclHandler = self._refuse_declaration

    def __iter__(self) -> Iterator[Element]:
        for start in range(0, len(self._source), _CHUNK_CHARACTERS):
            try:
                self._parser.Parse(self._source[start : start + _CHUNK_CHARACTERS], False)
            except expat.ExpatError as error:
                raise InputError(f"The XML is broken: {error}.") from error
            yield from self._ended
            self._ended.clear()
        try:
            self._parser.Parse("", True)
        except expat.ExpatError:
            self._end_what_is_open()
        yield from self._ended

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > _MAX_DEPTH:
            raise InputError(f"Elements are nested more than {_MAX_DEPTH} deep, which a track never needs.")
        self._open.append((tag.rpartition(":")[2].lower(), attributes, self._parser.CurrentLineNumber))
        self._text.clear()

    def _end(self, _: str = "") -> None:
        tag, attributes, line = self._open.pop()
        self._ended.append(Element(tag, self._open[-1][0], attributes, "".join(self._text).strip(), line))
        self._text.clear()

    def _end_what_is_open(self) -> None:
        self.is_cut_short = True
        self._text[:] = [" ".join("".join(self._text).split()[:-1])]  # The last word may be half of one.
        while len(self._open) > 1:
            self._end()

    def _refuse_declaration(self, *_: object) -> None:
        raise InputError(
            "The file declares XML entities or attributes. A track needs none: remove its DOCTYPE."
        )


def root_tag(text: str) -> str:
    """The first element's name, or what a DOCTYPE calls it."""
    prologue = _PROLOGUE.match(text)
    root = re.compile(r"<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]{1,40})", re.IGNORECASE)
    found = root.match(text, prologue.end() if prologue else 0)
    return found[1].lower() if found else ""
