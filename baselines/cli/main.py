"""The irt-gym command's entry point. The commands themselves are listed in app.py."""

import atexit
import gc
import io
import sys
import warnings
from pathlib import Path

# The libraries make many objects that live to the end. Searching them for garbage took a second a run.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def main(arguments: list[str] | None = None) -> None:
    """Exit with 2 for a user's mistake, 3 where no plan is found, and 130 on Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may be in a script that the terminal lacks
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        _run(arguments)
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: list[str] | None) -> None:
    # Imported here, so that Ctrl-C is as quiet while they load as it is later.
    from baselines.cli.app import app
    from baselines.cli.terminal import warn
    from irt_gym.errors import InputError, IrtGymError, PlanningError

    # For module:attribute. Last, so that a stray file in the folder cannot stand in for a library.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        with warnings.catch_warnings():  # a user needs the message, not the line of code that raised it
            warnings.showwarning = lambda message, *_: warn(f"Warning: {message}")
            app(arguments, prog_name="irt-gym")
    except MemoryError:
        warn("Error: out of memory. Try a shorter mission or track, or fewer workers.")
        sys.exit(1)
    except IrtGymError as error:
        warn(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, PlanningError) else 1)
