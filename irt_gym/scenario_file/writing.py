"""From a scenario to a TOML file that stands alone, but for a file of heights beside it."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from irt_gym.errors import InputError
from irt_gym.files import write_text
from irt_gym.lead_time import with_lead_time
from irt_gym.limits import MAX_SCENARIO_BYTES
from irt_gym.scenario import Scenario
from irt_gym.scenario_file.schema import (
    DISTURBANCE_KEYS,
    FORMAT,
    parameter_names,
    short_keys,
)
from irt_gym.scenario_file.terrain import write_grid
from irt_gym.site import Airspace, Circle, Zone
from irt_gym.targets import FAMILIES, FIXED_TARGETS, RandomTarget, Target
from irt_gym.tracks.text import printable
from irt_gym.vehicles import VEHICLES, Vehicle

MOST_BUILT_IN_KNOTS = 10_000  # a built-in target with more is written by its name


def write_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write every setting, so that the file reads back to the same episodes. It takes the file's name."""
    path = Path(path)
    top: dict[str, Any] = {
        "format": _oldest_format_for(scenario),
        "duration": scenario.log_duration_s,
        "until_reserve": scenario.until_reserve,
        **_site_keys(scenario),
    }
    scenario = with_lead_time(scenario, 0)
    if scenario.battery_span_pct:
        top["random_battery"] = list(scenario.battery_span_pct)
    if scenario.airspace.separation_m is not None:
        top["separation"] = scenario.airspace.separation_m
    if any(scenario.forecast_wind_mps):
        top["forecast_wind"] = scenario.forecast_wind_mps
    target_heading = "[[targets]]" if len(scenario.targets) > 1 else "[target]"
    reach: dict[str, Any] = {"radius": scenario.range.radius_m}
    if scenario.vehicle.axes == 3:
        reach["at_height_m"] = scenario.range.at_height_m
    levels = {key: getattr(scenario.disturbance, name) for key, name in DISTURBANCE_KEYS.items()}
    sections = [
        _section(
            f"# From {printable(scenario.name)}. Units are SI, angles radians and batteries percent.", top
        ),
        _section("[range]", reach),
        _section("[disturbance]", levels),
        *_vehicle_sections(scenario.trackers),
        *map(_zone_section, scenario.airspace.keep_out),
        *(_target_section(target_heading, target) for target in scenario.targets),
    ]
    if len("\n".join(sections).encode()) > MAX_SCENARIO_BYTES:
        raise InputError('The target has too many points to write out. Use file = "..." under [target].')
    if not scenario.ground.is_flat:
        sections.insert(
            1, _section("[terrain]", write_grid(scenario.ground, path.with_suffix(".heights.npy")))
        )
    write_text(path, "\n".join(sections))


def _site_keys(scenario: Scenario) -> dict[str, Any]:
    """Those that are set."""
    ground = scenario.ground
    keys: dict[str, Any] = {
        "stand_off": scenario.stand_off_m,
        "lead_time": scenario.lead_time_s,
        "own_cameras": scenario.own_cameras,
        "terrain": "flat" if ground.is_flat and ground.source else None,
    }
    # Knots hold no elevations, so with the map alone a mission over unknown hills could be exported.
    is_ground_known = ground.source or not ground.is_flat
    if is_ground_known and scenario.track and (projection := scenario.track.projection):
        keys["origin_lat_lon"] = (projection.latitude_deg, projection.longitude_deg)
    return {key: value for key, value in keys.items() if value}


def _oldest_format_for(scenario: Scenario) -> int:
    """A mission is written in the oldest format that holds it, so that older releases read it too."""
    has_site = _site_keys(scenario) or not scenario.ground.is_flat
    if has_site or scenario.has_course or _set_options(scenario.trackers):
        return FORMAT
    has_air_rules = scenario.airspace != Airspace() or any(scenario.forecast_wind_mps)
    has_presence = any(isinstance(each, Target) and each.present_s for each in scenario.targets)
    return 2 if has_air_rules or has_presence or scenario.vehicle.has_dock or len(scenario.targets) > 1 else 1


def _zone_section(zone: Zone) -> str:
    if isinstance(zone, Circle):
        return _section("[[keep_out]]", {"centre": zone.centre_m, "radius": zone.radius_m})
    return _section("[[keep_out]]", {"corners": zone.corners_m, "holes": zone.holes_m})


def _vehicle_sections(trackers: tuple[Vehicle, ...]) -> list[str]:
    """A tracker's own table has its short keys and whatever sets it apart. The rest is shared."""
    kind = type(trackers[0])
    short = short_keys(kind)
    names = [name for name in parameter_names(kind) if not any(name in meant for meant in short.values())]
    unset = _optional_names(kind) - _set_options(trackers)
    names = [name for name in names if name not in unset]
    shared = [name for name in names if len({getattr(tracker, name) for tracker in trackers}) == 1]
    own = short | {name: (name,) for name in names if name not in shared}
    label = kind.kind if VEHICLES.get(kind.kind) is kind else f"{kind.__module__}:{kind.__name__}"
    sections = [
        _section("[vehicle]", {"kind": label} | {name: getattr(trackers[0], name) for name in shared})
    ]
    for tracker in trackers:
        values = {key: [getattr(tracker, name) for name in meant] for key, meant in own.items()}
        sections.append(_section("[[trackers]]", {k: v if len(v) > 1 else v[0] for k, v in values.items()}))
    return sections


def _optional_names(kind: type[Vehicle]) -> set[str]:
    return {each.name for each in fields(kind) if each.metadata.get("is_optional")} & {*parameter_names(kind)}


def _set_options(trackers: tuple[Vehicle, ...]) -> set[str]:
    """The optional parameters, such as `radio_m`, that some tracker has."""
    names = _optional_names(type(trackers[0]))
    return {name for name in names if any(getattr(tracker, name) is not None for tracker in trackers)}


def _target_section(heading: str, target: Target | RandomTarget) -> str:
    if isinstance(target, RandomTarget):
        if FAMILIES.get(target.name) != target:
            raise InputError(
                f"Random target {target.name!r} is not built in. Write scenario.draw(rng) instead."
            )
        return _section(heading, {"name": target.name})
    presence = {"present": target.present_s} if target.present_s else {}
    course = f"\n[{heading.strip('[]')}.course]\n{_knots(target.course)}" if target.course else ""
    if len(target.times_s) > MOST_BUILT_IN_KNOTS and (name := _built_in_name(target)):
        return _section(heading, {"name": name} | presence) + course
    return _section(heading, presence) + _knots(target) + course


def _knots(target: Target) -> str:
    rows = "".join(f"    {row},\n" for row in np.column_stack([target.times_s, target.points_m]).tolist())
    columns = "time, x" if target.dimensions == 1 else "time, x, y"
    note = f'# Rows of [{columns}]. For a recorded track, put file = "..." in their place.'
    return f"{note}\nknots = [\n{rows}]\n"


def _built_in_name(target: Target) -> str | None:
    for name, make in FIXED_TARGETS.items():
        known = make()
        if np.array_equal(target.times_s, known.times_s) and np.array_equal(target.points_m, known.points_m):
            return name
    return None


def _section(heading: str, values: dict[str, Any]) -> str:
    """JSON's numbers, flags and lists are also TOML's. TOML has no null, so false stands for it."""
    lines = [f"{key} = {json.dumps(False if v is None else v, default=float)}" for key, v in values.items()]
    return "\n".join([heading, *lines, ""])
