"""A site as compiled code reads it."""

from typing import NamedTuple

import numpy as np

from irt_gym.site.grid import Grid


class SiteTables(NamedTuple):
    edges: np.ndarray  # the zones' EDGE records
    corners: np.ndarray  # CORNER records, of the routes round the zones
    ground: Grid | None  # None where it is flat
