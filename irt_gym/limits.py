"""Size limits, far above real use, past which input is refused at once."""

MAX_DURATION_S = 86_400
MAX_TRACKERS = 32
MAX_TARGETS = 32
MAX_ZONE_CORNERS = 2000
MAX_FILE_BYTES = 100_000_000
MAX_TRACK_POINTS = 1_000_000
MAX_ENVIRONMENTS = 1_000_000
MAX_SCENARIO_BYTES = 5_000_000  # TOML is slow to parse, and long targets belong in track files.
MAX_SITE_WIDTH_M = 200_000  # for terrain: on a wider site its cells would be coarser than 125 m
MAX_TERRAIN_CELLS = 400_000_000  # of one elevation model, under the site
