"""The columns that say what a row belongs to, where its fix came from, and whether it is sound."""

import re

import numpy as np

from irt_gym.tracks.formats.delimited.columns import THINGS, Column, find_one
from irt_gym.tracks.formats.delimited.table import DelimitedText, clean
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.recording import Objects, Recording

# Patterns for a column's name without its spaces. One aircraft may change its callsign, and one animal its
# tag, so an identity outranks a label. A hint may also number the legs of one trip, or anything else.
_IDENTITY = re.compile(r"mmsi|icao(24)?|individuallocalidentifier")
_LABEL = re.compile(rf"({THINGS})(local)?(id|identifier|name|number|no)|imo|imei|callsign|registration")
_ANY_ID = r"(?!.*(valid|grid|humid|rapid|fluid|liquid|solid|oid)$).*id"
_HINT = re.compile(rf"{THINGS}|name|bib|unit|{_ANY_ID}|(track|trip|traj|trajectory|flight)(name|number|no)?")
_FIX_NAMES = re.compile(r"(gps|gnss)?(fix(type|quality|status|mode|valid)?|valid|validity)")
_STATUS_NAMES = re.compile(r"(gps|gnss)?(status|quality|mode)")
_OUTLIER_NAMES = re.compile(r"(is|.*marked|flagged)?outlier(flag)?")
_PROVIDER_NAMES = re.compile(r"(location|position|fix)?(provider|source|src)|sensortype")
_TRUE = {"1", "1.0", "true", "yes", "y", "t", "x"}
_NO_FIX = {"no fix", "nofix", "no_fix", "no-fix", "void", "invalid", "v"}
_FALSE = {"0", "0.0", "false", "no", "none", "n"}
_ZIGZAG = 2.0  # Jumping between objects makes a path this many times longer than theirs together.
_REVERSING_SHARE = _ALTERNATING_SHARE = 0.3


def fix_columns(columns: list[Column]) -> list[Column]:
    return [c for c in columns if _FIX_NAMES.fullmatch(_key(c)) or _STATUS_NAMES.fullmatch(_key(c))]


def says_fix(column: Column, texts: list[str]) -> np.ndarray:
    lost = _NO_FIX | _FALSE if _FIX_NAMES.fullmatch(_key(column)) else _NO_FIX
    return np.array([text.lower() not in lost for text in texts])


def outlier_columns(columns: list[Column]) -> list[Column]:
    """Movebank, which holds most animals' tracks, also sets `visible` to false for an outlier."""
    return [c for c in columns if _OUTLIER_NAMES.fullmatch(_key(c)) or _key(c) == "visible"]


def says_outlier(column: Column, texts: list[str]) -> np.ndarray:
    marks = _FALSE if _key(column) == "visible" else _TRUE
    return np.array([text.lower() in marks for text in texts])


def provider_column(columns: list[Column]) -> Column | None:
    return next((column for column in columns if _PROVIDER_NAMES.fullmatch(_key(column))), None)


def providers_in(column: Column, texts: list[str]) -> Objects:
    return _objects(column, np.array(texts, dtype=object), are_distinct=False)


def find_objects(
    table: DelimitedText, recording: Recording, used: list[Column], options: TrackOptions
) -> Objects | None:
    """The column of object names: --object-column, a known name, or a grouping that shortens the path."""
    if options.object_column:
        column = find_one(table.columns, "object", options)
        if column is None:
            return None
        return _objects(column, _labels(table, recording, [column])[column], are_distinct=True)
    free = [column for column in table.columns if column not in used]
    identities, named, hinted = (
        [c for c in free if each.fullmatch(_key(c))] for each in (_IDENTITY, _LABEL, _HINT)
    )
    is_tangled = _is_tangled(recording)
    labels = _labels(table, recording, free if is_tangled else identities + named + hinted)
    counts = {column: len(set(values) - {""}) for column, values in labels.items()}
    for column in identities + named:
        if counts[column] > 1 or (column in identities and all(labels[column])):
            return _objects(column, labels[column], are_distinct=True)
    # A column that names nearly every row differently numbers the rows.
    grouping = [column for column, count in counts.items() if 2 <= count <= len(recording.lines) / 2]
    for column in hinted:
        if column in grouping and all(labels[column]) and _take_turns(recording, labels[column]):
            return _objects(column, labels[column], are_distinct=True)
    if is_tangled and grouping:
        best = min(grouping, key=lambda column: _length_apart(recording, labels[column]))
        if _ZIGZAG * _length_apart(recording, labels[best]) < _length_apart(
            recording, np.zeros(len(recording.lines))
        ):
            return _objects(best, labels[best], are_distinct=True)
    for column in named + hinted:
        if (column in grouping and _are_blocks(labels[column])) or (counts[column] == 1 and options.object):
            return _objects(column, labels[column], are_distinct=False)
    return None


def _are_blocks(labels: np.ndarray) -> bool:
    return all(labels) and np.count_nonzero(labels[1:] != labels[:-1]) == len(set(labels)) - 1


def _take_turns(recording: Recording, labels: np.ndarray) -> bool:
    """Whether the labels keep alternating in time, as those of objects recorded together do."""
    in_time = labels[_in_time(recording)]
    returns = np.count_nonzero(in_time[1:] != in_time[:-1]) - (len(set(in_time)) - 1)
    return bool(returns > _ALTERNATING_SHARE * len(in_time))


def _key(column: Column) -> str:
    return re.sub(r"[\W_]", "", column.name.lower())


def _objects(column: Column, labels: np.ndarray, are_distinct: bool) -> Objects:
    return Objects(f"column {column.name[:40] or column.index + 1!r}", labels, are_distinct)


def _labels(table: DelimitedText, recording: Recording, columns: list[Column]) -> dict[Column, np.ndarray]:
    if not columns:
        return {}
    lines = set(recording.lines.tolist())
    rows = [row for line, row in table.rows() if line in lines]
    return {
        c: np.array([clean(row[c.index]) if c.index < len(row) else "" for row in rows], dtype=object)
        for c in columns
    }


def _in_time(recording: Recording) -> np.ndarray:
    """The indices of the points that have a position, in order of time."""
    seconds = recording.times.seconds if recording.times else np.zeros(len(recording.lines))
    order = np.argsort(seconds, kind="stable")
    return order[np.isfinite(recording.positions[order]).all(axis=1)]


def _is_tangled(recording: Recording) -> bool:
    """Whether the path keeps turning straight back, as it does when it jumps between objects."""
    steps = np.diff(recording.positions[_in_time(recording)], axis=0)
    return len(steps) > 2 and np.mean((steps[1:] * steps[:-1]).sum(axis=1) < 0) > _REVERSING_SHARE


def _length_apart(recording: Recording, labels: np.ndarray) -> float:
    """The paths' total length, in the positions' own unit, if each label is an object of its own."""
    order = _in_time(recording)
    groups = np.unique(labels[order], return_inverse=True)[1]
    by_group = np.argsort(groups, kind="stable")
    steps = np.linalg.norm(np.diff(recording.positions[order[by_group]], axis=0), axis=1)
    within = np.diff(groups[by_group]) == 0
    return float(steps[within].mean() * len(steps)) if within.any() else np.inf
