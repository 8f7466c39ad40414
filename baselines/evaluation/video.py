"""A flight as an animated GIF."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from baselines.evaluation.figures.style import spaced
from baselines.evaluation.rollout import Flight
from irt_gym.files import atomic_path
from irt_gym.rendering import Renderer

MAX_FRAMES = 150
FRAME_MS, LAST_FRAME_MS = 80, 1500


def write_video(path: Path, flight: Flight, on_frame: Callable[[int, int], None]) -> None:
    """The whole mission in about twelve seconds, however long it is."""
    steps, in_range_s = spaced(len(flight.times_s), MAX_FRAMES), _running_in_range_s(flight)
    renderer, frames = Renderer(), []
    try:
        for step in steps:
            pixels = renderer.draw(
                flight.mission, flight.times_s[step], flight.states[step], in_range_s[step]
            )
            frames.append(Image.fromarray(pixels).quantize(128, Image.Quantize.FASTOCTREE))
            on_frame(len(frames), len(steps))
    finally:
        renderer.close()
    durations_ms = [FRAME_MS] * (len(frames) - 1) + [LAST_FRAME_MS]
    with atomic_path(path) as scratch:
        frames[0].save(scratch, save_all=True, append_images=frames[1:], duration=durations_ms, loop=0)


def _running_in_range_s(flight: Flight) -> np.ndarray:
    """A flight keeps only its total, so the counter on screen spreads that over the seconds in range."""
    seen = flight.mission.clearance_m(flight.times_s, flight.states).max(axis=1) >= 0
    running_s = np.append(0, np.cumsum(np.diff(flight.times_s) * (1.0 * seen[1:] + seen[:-1]) / 2))
    running_s *= flight.in_range_s / max(running_s[-1], 1e-9)
    running_s[-1] = flight.in_range_s
    return np.minimum(running_s, flight.times_s)
