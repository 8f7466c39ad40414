"""The built-in tasks."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from irt_gym.errors import unknown
from irt_gym.scenario import Range, Scenario
from irt_gym.site import Airspace
from irt_gym.targets import FAMILIES, burst, circuit, plateau, s_curve, voyage
from irt_gym.targets.fixed import PACK_SIZE, pack_member
from irt_gym.vehicles import FixedWing, LiftingRotor, Line, Multirotor

CAMERA = Range(radius_m=40.0, at_height_m=130.0)


def _endurance() -> Scenario:
    """One tracker, until its battery reaches the reserve"""
    return Scenario(
        trackers=(Line(base_m=9),), target=burst(), range=Range(3.5), duration_s=1000, until_reserve=True
    )


def _relay() -> Scenario:
    """Two trackers share the watch and return to base"""
    return Scenario(trackers=(Line(min_x_m=-18),) * 2, target=plateau(), range=Range(8.0), duration_s=500)


def _charging() -> Scenario:
    """Two trackers, with a charger at the base"""
    return replace(_relay(), trackers=(Line(min_x_m=-18, charger_edge_m=-16),) * 2)


def _charging_long() -> Scenario:
    """Two trackers and a charger, with no battery to spare"""
    return replace(_charging(), duration_s=1500)


def _charging_random() -> Scenario:
    """Two trackers and a charger; a new target and batteries each episode"""
    return replace(_charging_long(), target=FAMILIES["any_line"], battery_span_pct=(60.0, 95.0))


def _fixed_wing() -> Scenario:
    """A fixed wing keeps a slower target in its camera cone"""
    return Scenario(trackers=(FixedWing(),), target=s_curve(), range=CAMERA, duration_s=300)


def _fixed_wing_random() -> Scenario:
    """A fixed wing; a new target and battery each episode"""
    return replace(_fixed_wing(), target=FAMILIES["any_ground"], battery_span_pct=(60.0, 100.0))


def _lifting_rotor() -> Scenario:
    """The authors' rotorcraft, from the ground"""
    return replace(_fixed_wing(), trackers=(LiftingRotor(),))


def _race() -> Scenario:
    """Two fixed wings film a car that outruns them"""
    pair = tuple(FixedWing(start_y_m=side_m, start_heading_rad=0) for side_m in (-10, 10))
    return replace(_fixed_wing(), trackers=pair, target=circuit())


def _race_random() -> Scenario:
    """Two fixed wings, kept apart; a new circuit and pace each episode"""
    pair = tuple(
        FixedWing(start_y_m=side_m, start_height_m=height_m, start_heading_rad=0)
        for side_m, height_m in [(-10, 130), (10, 120)]
    )
    return replace(
        _race(), trackers=pair, target=FAMILIES["laps"], duration_s=200, airspace=Airspace(separation_m=10)
    )


def _fleet_relay() -> Scenario:
    """Two docked multirotors take turns over a boat up to 9 km out"""
    pair = (Multirotor(), Multirotor(dock_x_m=20))
    return Scenario(trackers=pair, target=voyage(), range=pair[0].camera(), duration_s=10_800)


def _fleet_relay_random() -> Scenario:
    """Two docked multirotors; a new target and batteries each episode"""
    return replace(
        _fleet_relay(), target=FAMILIES["any_far"], duration_s=5400, battery_span_pct=(40.0, 100.0)
    )


def _pack() -> Scenario:
    """Three docked multirotors over six targets, whose pairs part and meet again"""
    fleet = tuple(Multirotor(dock_x_m=east_m) for east_m in (0, 20, 40))
    targets = tuple(map(pack_member, range(PACK_SIZE)))
    return Scenario(trackers=fleet, target=targets, range=fleet[0].camera(), duration_s=5400)


def _pack_random() -> Scenario:
    """Three docked multirotors; six new targets that split and merge, and new batteries"""
    herd = (FAMILIES["herd"],) * PACK_SIZE
    return replace(_pack(), target=herd, duration_s=3600, battery_span_pct=(17.0, 45.0))


def _stage_random() -> Scenario:
    """Three docks along a new course; the pace is unknown, so the preview is a forecast"""
    # Field docks charge slowly, so no drone can follow for long and each must choose its stretch.
    docks_m = [(2000, 800), (7000, -800), (12_000, 800)]
    fleet = tuple(Multirotor(dock_x_m=east_m, dock_y_m=north_m, charge_w=80) for east_m, north_m in docks_m)
    return Scenario(
        trackers=fleet,
        target=FAMILIES["stage"],
        range=fleet[0].camera(),
        duration_s=3600,
        battery_span_pct=(18.0, 35.0),
    )


TASKS: dict[str, Callable[[], Scenario]] = {
    "Endurance1D": _endurance,
    "Relay1D": _relay,
    "Charging1D": _charging,
    "Charging1DLong": _charging_long,
    "Charging1DRandom": _charging_random,
    "FixedWing3D": _fixed_wing,
    "FixedWing3DRandom": _fixed_wing_random,
    "LiftingRotor3D": _lifting_rotor,
    "Race3D": _race,
    "Race3DRandom": _race_random,
    "Relay3D": _fleet_relay,
    "Relay3DRandom": _fleet_relay_random,
    "Pack3D": _pack,
    "Pack3DRandom": _pack_random,
    "Stage3DRandom": _stage_random,
}


#: Later versions of a task: the same missions, with other defaults for these options.
VERSIONS: dict[str, dict[str, Any]] = {"Race3DRandom-v1": {"energy_weight": 0.0}}


def task_name(spelling: str) -> str | None:
    """The built-in task meant by a name in any letter case, or by a Gymnasium id of any version."""
    bare = spelling.lower().removeprefix("irt_gym/")
    bare = bare.partition("-")[0] if version_options(spelling) else bare.removesuffix("-v0")
    return next((name for name in TASKS if name.lower() == bare), None)


def version_options(source: object) -> dict[str, Any]:
    """The options that a name such as Race3DRandom-v1 stands for. Any other source has none."""
    bare = source.lower().removeprefix("irt_gym/") if isinstance(source, str) else None
    return next((dict(options) for name, options in VERSIONS.items() if name.lower() == bare), {})


def task(spelling: str) -> Scenario:
    name = task_name(spelling)
    if name is None:
        raise unknown("task", spelling, TASKS)
    return replace(TASKS[name](), name=name)
