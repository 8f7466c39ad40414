"""A gzipped file's content, or the one track in a zip archive such as KMZ, within the size limit."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import Any

from irt_gym.errors import InputError
from irt_gym.limits import MAX_FILE_BYTES

_CHUNK_BYTES = 1 << 20
# What is packed beside a track
_PAPERWORK = re.compile(
    r"(^|/)[^/]*(read.?me|licen[cs]e|citation|terms.?of.?use)[^/]*$|\.(md|rst|pdf|html?|docx?|rtf|png|jpe?g)$",
    re.IGNORECASE,
)


def unpack(data: bytes) -> tuple[bytes, bool]:
    """The content, and whether the packing was cut short. A plain file is its own content."""
    try:
        if data.startswith(b"\x1f\x8b"):
            return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return _within_limit(archive.open(_track_in(archive)))
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"This is a workbook or an archive that cannot be unpacked: {error}.") from error
    return data, False


def _within_limit(file: Any) -> tuple[bytes, bool]:
    content = io.BytesIO()
    try:
        while chunk := file.read1(_CHUNK_BYTES):
            content.write(chunk)
            if content.tell() > MAX_FILE_BYTES:
                raise InputError(
                    f"Unpacked, it is over the limit of {MAX_FILE_BYTES // 10**6} MB. Cut or thin it."
                )
    except EOFError:
        return content.getvalue(), True
    return content.getvalue(), False


def _track_in(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    files = {
        member.filename: member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    }
    if "[Content_Types].xml" in files or "content.xml" in files:
        raise InputError("This is a workbook, such as XLSX or ODS, which is not read. Save the sheet as CSV.")
    if any(
        member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in files.values()
    ):
        raise InputError("This archive is compressed in an unusual way. Unpack it first.")
    names = ["doc.kml"] if "doc.kml" in files else [name for name in files if name.lower().endswith(".kml")]
    names = names or [name for name in files if not _PAPERWORK.search(name)] or list(files)
    if len(names) != 1:
        some = ", ".join(repr(name[:60]) for name in names[:5])
        raise InputError(f"This archive holds {len(names)} files ({some}). Unpack it, and give one of them.")
    return files[names[0]]
