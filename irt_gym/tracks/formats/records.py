"""JSON that is not GeoJSON: a list of records, or a list for each column. Either is read as a table."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from irt_gym.errors import InputError
from irt_gym.tracks.formats.delimited.columns import Column, candidates
from irt_gym.tracks.formats.delimited.reading import read_table_of
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Recording, refuse_too_many

_MAX_FIELDS = 1000
_SAMPLE_RECORDS = 50  # The first few may be of another kind, or from before the first fix.

_Record = dict[str, Any]


def read_records(documents: list[Any], options: TrackOptions) -> Recording:
    """`documents` holds the file's one JSON value, or each line's."""
    tables = list(_tables(documents[0] if len(documents) == 1 else documents, options))
    if not tables:
        raise InputError(
            "This JSON has no GeoJSON LineString or Point, and no list of records with a position. "
            "Name their fields with --latitude-column and --longitude-column, or export GeoJSON or GPX."
        )
    if len(tables) > 1:
        raise InputError(
            f"This JSON has {len(tables)} lists of positions. Save each in a file of its own, "
            "or as one list with a field that tells the objects apart."
        )
    refuse_too_many(len(tables[0]))
    records = [dict(_fields(record)) for record in tables[0]]
    names = _names(records)
    rows = ([as_text(record.get(path)) for path in names] for record in records)
    return replace(read_table_of(list(names.values()), rows, options), counted_in="record")


def as_text(value: Any) -> str:
    return "" if value is None else str(value)


def _tables(node: Any, options: TrackOptions) -> Iterator[list[_Record]]:
    """Every list of records with positions, however deep it lies."""
    if not isinstance(node, list | dict):
        return
    records = [item for item in node if isinstance(item, dict)] if isinstance(node, list) else _by_row(node)
    if len(records) > 1 and _have_positions(records, options):
        yield records
        return
    for child in node if isinstance(node, list) else node.values():
        yield from _tables(child, options)


def _by_row(columns: dict[str, Any]) -> list[_Record]:
    """The records of {"lat": [...], "lon": [...]}, or of pandas' {"lat": {"0": ...}, ...}."""
    lists = {name: _as_list(values) for name, values in columns.items()}
    length = max(map(len, lists.values()), default=0)
    refuse_too_many(length)
    full = {name: values for name, values in lists.items() if len(values) == length}
    return [dict(zip(full, row, strict=True)) for row in zip(*full.values(), strict=True)]


def _as_list(values: Any) -> list[Any]:
    if isinstance(values, dict) and all(map(str.isdigit, values)):
        values = list(values.values())
    is_column = isinstance(values, list) and not any(isinstance(each, list | dict) for each in values)
    return values if is_column else []


def _have_positions(records: list[_Record], options: TrackOptions) -> bool:
    names = _names([dict(_fields(record)) for record in records[:_SAMPLE_RECORDS]])
    columns = [Column.from_header(index, name) for index, name in enumerate(names.values())]
    return any(candidates(columns, role, options) for role in ("latitude", "x"))


def _fields(record: _Record, parent: str = "") -> Iterator[tuple[str, Any]]:
    """Each plain value under its path, such as "coords.latitude"."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{parent}{key}.")
        elif not isinstance(value, list):
            yield f"{parent}{key}", value


def _names(records: list[_Record]) -> dict[str, str]:
    """Each path's column name: its last part, unless that is shared or is a bare axis, as in "gyro.x"."""
    paths = list(dict.fromkeys(path for record in records for path in record))[:_MAX_FIELDS]
    leaves = {path: path.rpartition(".")[2] for path in paths}
    counts = Counter(leaves.values())
    return {
        path: leaf if counts[leaf] == 1 and leaf not in ("x", "y") else path for path, leaf in leaves.items()
    }
