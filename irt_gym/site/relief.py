"""The ground as a shaded picture, for maps."""

import math
from typing import NamedTuple

import numpy as np

from irt_gym.site.ground import Ground

MAX_PIXELS = 1000  # along a side: no map is drawn larger
# Pale, so that paths stand out against them.
VALLEY_RGB = (0.86, 0.93, 0.82)
SUMMIT_RGB = (1.0, 0.93, 0.83)
DARKEST = 0.62  # of its colour, on a slope that faces away from the light
LIGHT = np.array([-0.5, 0.5, math.sqrt(0.5)])  # from the north-west and 45 degrees up, as on printed maps


class Relief(NamedTuple):
    pixels: np.ndarray  # (row, column, RGB) bytes, with north at the top
    extent_m: tuple[float, float, float, float]  # west, east, south, north


def shaded_relief(ground: Ground) -> Relief:
    """Colours by height, darkened by Lambert's cosine law."""
    strides = np.ceil(np.divide(ground.heights_m.shape, MAX_PIXELS)).astype(int)
    heights_m = ground.heights_m[:: strides[0], :: strides[1]]
    pixel_m = np.multiply(ground.cell_m, strides[::-1])
    northward, eastward = np.gradient(heights_m, pixel_m[1], pixel_m[0])
    normals = np.stack([-eastward, -northward, np.ones_like(eastward)], axis=-1)
    lit = np.clip(normals @ LIGHT / np.linalg.norm(normals, axis=-1), 0, 1)
    level = (heights_m - heights_m.min()) / max(np.ptp(heights_m), 1)
    colours = VALLEY_RGB + level[..., None] * np.subtract(SUMMIT_RGB, VALLEY_RGB)
    shaded = colours * (DARKEST + (1 - DARKEST) * np.sqrt(lit))[..., None]
    west_m, south_m = ground.origin_m - pixel_m / 2
    width_m, height_m = pixel_m * heights_m.shape[::-1]
    pixels = (255 * shaded[::-1]).round().astype(np.uint8)
    return Relief(pixels, (west_m, west_m + width_m, south_m, south_m + height_m))
