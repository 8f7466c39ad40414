"""Telling from a header which column holds what."""

import re
import unicodedata
from dataclasses import dataclass

from irt_gym.errors import InputError, unknown
from irt_gym.tracks.options import TrackOptions
from irt_gym.tracks.units import UNIT_BY_SPELLING

# For each role, groups of names from the surest to the least sure.
_NAMES = {
    "time": [
        "time t timestamp datetime dateandtime zeit uhrzeit temps heure tiempo hora tijd tid ora czas",
        "utc unix epoch unixepoch isotime epochtime unixtime unixtimestamp timeofday recordedat zeitstempel",
        "date datum fecha",
        "elapsed elapsedtime timeelapsed timecode",
    ],
    "date": ["date datum fecha day"],
    "x": ["x posx xpos xposition xcoord", "east easting"],
    "y": ["y posy ypos yposition ycoord", "north northing"],
    "latitude": ["latitude lat breite breitengrad latitud latitudine"],
    "longitude": ["longitude lon long lng laengengrad langengrad lange laenge longitud longitudine"],
    "speed": ["speed v velocity groundspeed geschwindigkeit vitesse", "vx"],
    "elevation": ["elevation ele hmsl altmsl altitudemsl enhancedaltitude", "altitude alt hohe altitud"],
    "order": [
        "sequence seq seqno sequencenumber order ptsequence pointsequence pointorder pathorder "
        "shapeptsequence stopsequence vertexindex"
    ],
}
#: What a log may be of.
THINGS = (
    "animal|individual|bird|tag|collar|vehicle|vessel|ship|boat|aircraft|drone|uav|car|bus|taxi|truck|device|"
    "tracker|rider|runner|athlete|player|driver|user|person|pedestrian|agent|object|target|platform|buoy"
)
# Words that say whose x or time it is, or in which frame. Any other may make it a speed or a sensor's axis.
_OWNER = re.compile(rf"{THINGS}|robot|ego|world|map|global|local|cent(er|re|roid)|pose|field|sim|timestep")
_RANKS = {
    role: {name: rank for rank, names in enumerate(groups) for name in names.split()}
    for role, groups in _NAMES.items()
}
_FILLERS = {
    "gps",
    "gnss",
    "pos",
    "position",
    "location",
    "target",
    "coord",
    "coordinate",
    "utm",
    "wgs84",
    "in",
}
_TIME_FILLERS = {"utc", "gmt", "local", "iso", "unix"}
_TIME_UNIT_NAMES = {"sec", "secs", "seconds", "ms", "millis", "milliseconds", "minutes", "hours"}
_NOT_THE_TRACK = {"home", "error", "err", "accuracy", "acc", "accel", "g", "std", "sigma", "ref", "origin"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
ROLES = tuple(_NAMES)


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    words: tuple[str, ...]  # the name without its unit
    unit: str | None

    @classmethod
    def from_header(cls, index: int, name: str) -> "Column":
        text = _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))
        text = re.sub(r"(?<![a-z])(m|km|ft)[_ ](?:per[_ ])?(s|h)\b", r"\1/\2", text)
        words = re.findall(r"(?:k?m|ft|mi)/[sh]\b|[^\W_]+", _BRACKETS.sub(" ", text))
        unit = None
        if bracket := _BRACKETS.search(text):
            unit = stated_unit(bracket[1])
        if words and words[-1] in UNIT_BY_SPELLING and (len(words) > 1 or words[0] in _TIME_UNIT_NAMES):
            unit = UNIT_BY_SPELLING[words.pop()]
            words = words or ["time"]
        return cls(index, name, tuple(words), unit)

    def rank(self, role: str) -> int | None:
        """How surely the name means `role`: 0 is surest, None is not at all."""
        ranks = _RANKS[role]
        core = [word for word in self.words if word not in _FILLERS]
        if role in ("time", "date") and len(core) > 1:
            core = [word for word in core if word not in _TIME_FILLERS]
        if (name := "".join(core)) in ranks:
            return ranks[name] + ("local" in self.words)  # Local time may jump by an hour.
        if role == "x" and self.words in (("position",), ("pos",)):
            return len(_NAMES[role])
        unowned = "".join(word for word in core if not _OWNER.fullmatch(word))
        if role in ("x", "y", "time") and unowned in ranks:
            return len(_NAMES[role]) + 1
        if role in ("latitude", "longitude") and ranks.keys() & core and not _NOT_THE_TRACK & set(core):
            return len(_NAMES[role])
        return None


def stated_unit(text: str) -> str | None:
    """The unit in a header's brackets or a unit row, such as "ms" in "Unix ms"."""
    text = _plain(text).strip("()[] ")
    if ":" in text:
        return {"hh:mm": "h", "h:mm": "h", "mm:ss": "min", "m:ss": "min"}.get(text)
    return next((UNIT_BY_SPELLING[word] for word in text.split() if word in UNIT_BY_SPELLING), None)


def candidates(columns: list[Column], role: str, options: TrackOptions) -> list[Column]:
    """The columns that fit `role` best: the user's choice, or else those with the surest name."""
    wanted = getattr(options, f"{role}_column")
    if wanted is None:
        ranked = [(rank, column) for column in columns if (rank := column.rank(role)) is not None]
        best = min((rank for rank, _ in ranked), default=None)
        return [column for rank, column in ranked if rank == best]
    asked = Column.from_header(0, wanted)
    return (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if _plain(column.name) == _plain(wanted)]
        or [column for column in columns if asked.words and not asked.unit and column.words == asked.words]
        or [column for column in columns if str(column.index + 1) == wanted]
    )


def find(columns: list[Column], role: str, options: TrackOptions) -> list[Column]:
    """Like `candidates`, but a column that the user named must exist."""
    found = candidates(columns, role, options)
    wanted = getattr(options, f"{role}_column")
    if not found and wanted is not None and wanted.lower() != "none":
        raise unknown(f"--{role}-column", wanted, [repr(column.name[:40])[1:-1] for column in columns[:50]])
    return found


def find_one(columns: list[Column], role: str, options: TrackOptions) -> Column | None:
    found = find(columns, role, options)
    if len(found) > 1:
        raise ambiguous(role, found)
    return found[0] if found else None


def ambiguous(role: str, found: list[Column]) -> InputError:
    return InputError(f"The {role} could be in any of {listed(found)}. Choose one with --{role}-column.")


def listed(columns: list[Column]) -> str:
    return ", ".join(f"{column.name[:40]!r} (column {column.index + 1})" for column in columns[:30])


def _plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter)).casefold().strip()
