"""Turning a user's file into text, whatever saved it."""

import codecs
import re
from pathlib import Path

from irt_gym.errors import InputError
from irt_gym.limits import MAX_FILE_BYTES

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
_SAMPLE_BYTES = 65_536


class NotTextError(InputError):
    """The bytes are not text in any encoding that was tried."""


def read_text(path: Path, encoding: str | None = None, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text with plain newlines. Errors leave naming the file to the caller."""
    return decode(read_bytes(path, max_bytes), encoding)


def decode(data: bytes, encoding: str | None = None) -> str:
    if data.startswith(_ARCHIVES):
        raise InputError("This is a workbook or an archive. Unpack it, or save it as plain text such as CSV.")
    try:
        # A stray byte is harmless in a note, and its replacement is an error in a number.
        text = data.decode(encoding) if encoding else data.decode(_detect_encoding(data), "replace")
    except (LookupError, ValueError) as error:
        raise InputError(f"Cannot decode it: {error}. Give another --encoding.") from error
    # Loggers pad files and fields with zeros, and old Windows tools end files with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        text = re.sub(r"(?<!\0)\0++(?=[,;\t\r\n])", "", text)
    if len(re.findall(r"[\0-\x08]", text[:1000])) > 3:
        raise NotTextError("This is not a text file. If it is one, give its --encoding.")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    text = text.replace("\0", "\ufffd")
    return re.sub(r"\r\r?\n?", "\n", text) if "\r" in text else text


def printable(name: str) -> str:
    """A name on one short line, without control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in name[:1000]).split())[:200]


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.stat().st_size <= max_bytes:
            with path.open("rb") as file:
                data = file.read(max_bytes + 1)  # A pipe states no size.
            if len(data) <= max_bytes:
                return data
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read it: {getattr(error, 'strerror', error)}.") from error
    raise InputError(f"The file is larger than the limit of {max_bytes // 10**6} MB. Cut or thin it.")


def _detect_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES].rstrip(b"\0")
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return encoding
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = head.decode("utf-8", "replace")
        if len(re.findall(r"[^\0-\x7f]", sample)) > 2 * sample.count("\ufffd"):
            return "utf-8"  # with a few damaged bytes
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w-]+)", head)
        return declared[1].decode() if declared else _code_page(data[max(error.start - 1000, 0) :])
    return "utf-8"


def _code_page(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong one can only garble names."""
    from charset_normalizer import from_bytes

    sample = data[:_SAMPLE_BYTES]
    # Western text has lone accented letters, which statistics on a short file often misplace.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    best = from_bytes(sample).best()
    return best.encoding if best else "latin-1"
