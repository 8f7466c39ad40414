"""Modules that have moved, each with the modules that now hold its names. The old paths still import."""

_DELIMITED = "irt_gym.tracks.formats.delimited"

MOVED = {
    "irt_gym.airspace": ["irt_gym.site.zones"],
    "irt_gym.airspace.detours": ["irt_gym.site.detours"],
    "irt_gym.airspace.edges": ["irt_gym.site.edges"],
    "irt_gym.airspace.geojson": ["irt_gym.zone_files.geojson"],
    "irt_gym.airspace.zones": ["irt_gym.site.zones"],
    "irt_gym.geometry": ["irt_gym.sensing"],
    "irt_gym.tracks.clocks": ["irt_gym.tracks.values.clocks"],
    "irt_gym.tracks.columns": [f"{_DELIMITED}.columns"],
    "irt_gym.tracks.dates": ["irt_gym.tracks.values.dates"],
    "irt_gym.tracks.delimited": [f"{_DELIMITED}.reading"],
    "irt_gym.tracks.faults": ["irt_gym.tracks.checks.faults"],
    f"{_DELIMITED}.table:Table": [f"{_DELIMITED}.table:DelimitedText"],
    "irt_gym.tracks.gpx": ["irt_gym.tracks.formats.gpx"],
    "irt_gym.tracks.numbers": ["irt_gym.tracks.values.numbers"],
    "irt_gym.tracks.rows": [f"{_DELIMITED}.rows"],
    "irt_gym.tracks.table": [f"{_DELIMITED}.table", f"{_DELIMITED}.header"],
    "irt_gym.tracks.table:Table": [f"{_DELIMITED}.table:DelimitedText"],
    "irt_gym.tracks.times": ["irt_gym.tracks.values.times"],
    "irt_gym.tracks.timing": ["irt_gym.tracks.checks.timing"],
}
