"""A flight as an animated GIF."""

from collections.abc import Callable
from pathlib import Path

from PIL import Image

from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.style import spaced
from irt_gym.files import atomic_path
from irt_gym.rendering import Renderer

MAX_FRAMES = 150
FRAME_MS = 80
LAST_FRAME_MS = 1500


def write_video(
    path: Path, trace: Trace, total_in_range_s: float, on_frame: Callable[[int, int], None]
) -> None:
    """The whole mission in about twelve seconds, however long it is."""
    steps = spaced(len(trace.times_s), MAX_FRAMES)
    in_range_s = trace.running_in_range_s()
    in_range_s[-1] = total_in_range_s  # the last frame shows the score itself
    renderer = Renderer()
    frames = []
    try:
        for step in steps:
            pixels = renderer.draw(trace.mission, trace.times_s[step], trace.states[step], in_range_s[step])
            frames.append(Image.fromarray(pixels).quantize(128, Image.Quantize.FASTOCTREE))
            on_frame(len(frames), len(steps))
    finally:
        renderer.close()
    durations_ms = [FRAME_MS] * (len(frames) - 1) + [LAST_FRAME_MS]
    with atomic_path(path) as scratch:
        frames[0].save(scratch, save_all=True, append_images=frames[1:], duration=durations_ms, loop=0)
