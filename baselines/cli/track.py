"""`irt-gym track`, and the reader's flags for every command that takes a track."""

import functools
import inspect
import json
from collections.abc import Callable, Iterable
from dataclasses import Field, asdict, fields
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any

import typer

from irt_gym.tracks import Track, TrackOptions, read_tracks
from irt_gym.tracks.options import flag_of


def with_track_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the reader's flags. It receives them as one argument, `track_options`."""

    @functools.wraps(command)
    def with_flags(*args: Any, **kwargs: Any) -> Any:
        given = {option.name: kwargs.pop(option.name, option.default) for option in fields(TrackOptions)}
        return command(*args, **{"track_options": TrackOptions(**given), **kwargs})

    return declaring(with_flags, map(_flag, fields(TrackOptions)), in_place_of="track_options")


def declaring(
    wrapper: Callable[..., Any], flags: Iterable[inspect.Parameter], in_place_of: str
) -> Callable[..., Any]:
    """Show Typer these flags in a wrapped command's signature, in place of one of its parameters."""
    signature = inspect.signature(wrapper, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != in_place_of]
    parameters = [*own, *flags]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _flag(option: Field) -> inspect.Parameter:
    text = option.metadata["help"]
    choices = option.metadata["choices"]
    if choices:
        text += f" One of: {' '.join(choices)}"
    flag = typer.Option(flag_of(option), help=text, rich_help_panel="Reading a track", show_default=False)
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(
        option.name, kind, default=option.default, annotation=Annotated[option.type, flag]
    )


@with_track_options
def track(
    file: Annotated[Path, typer.Argument(help="A GPX, FIT, TCX, KML, KMZ, GeoJSON, NMEA or CSV file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    track_options: TrackOptions,
) -> None:
    """Show what is read from a track file."""
    tracks = read_tracks(file, track_options)
    for warning in tracks[0].warnings:
        typer.echo(f"Warning: {warning}", err=True)
    if as_json:
        summary = _summary(tracks[0]) if len(tracks) == 1 else _summary_of_several(tracks)
        typer.echo(json.dumps(summary, indent=2))
    else:
        typer.echo("\n\n".join(map(_description, tracks)))


def _summary_of_several(tracks: tuple[Track, ...]) -> dict[str, Any]:
    return {
        "format": 1,
        "duration_s": max(read.duration_s for read in tracks),
        "warnings": list(tracks[0].warnings),
        "objects": [
            {k: v for k, v in _summary(read).items() if k not in ("format", "warnings")} for read in tracks
        ],
    }


def _summary(read: Track) -> dict[str, Any]:
    return {
        "format": 1,
        "name": read.name,
        "points": len(read.times_s) + read.repeated_times,
        "points_used": len(read.times_s),
        "start_s": float(read.times_s[0]),
        "duration_s": read.duration_s - float(read.times_s[0]),
        "length_m": read.length_m,
        "dimensions": read.points_m.shape[1],
        "start_m": read.points_m[0].tolist(),
        "end_m": read.points_m[-1].tolist(),
        "start_time": read.start_time.isoformat() if read.start_time else None,
        "origin": asdict(read.projection) if read.projection else None,
        "columns": read.columns,
        "warnings": list(read.warnings),
    }


def _description(read: Track) -> str:
    used = len(read.times_s)
    origin = read.projection
    start_s = read.times_s[0]
    heights_m = read.elevations_m
    duration_s = read.duration_s - start_s
    rows = {
        "Track": read.name,
        "Points": f"{used + read.repeated_times}" + (f", {used} used" if read.repeated_times else ""),
        "Duration": f"{duration_s:.2f} s" + (f", from {start_s:.2f} s" if start_s else ""),
        "Length": f"{read.length_m:.1f} m, at {read.length_m / duration_s:.1f} m/s on average",
        "Start": read.start_time and (read.start_time + timedelta(seconds=start_s)).isoformat(sep=" "),
        "Origin": origin and f"latitude {origin.latitude_deg:.6f}, longitude {origin.longitude_deg:.6f}",
        "Ground": heights_m is not None and f"{heights_m.min():.0f} to {heights_m.max():.0f} m above the sea",
        "Columns": ", ".join(f"{role}: {name!r}" for role, name in read.columns.items()),
    }
    return "\n".join(f"{label:<9} {value}" for label, value in rows.items() if value)
