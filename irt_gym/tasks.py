"""The built-in tasks."""

from collections.abc import Callable
from dataclasses import replace

from irt_gym.errors import unknown
from irt_gym.scenario import Range, Scenario
from irt_gym.targets import FAMILIES, burst, circuit, plateau, s_curve, voyage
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


def _fleet_relay() -> Scenario:
    """Two docked multirotors take turns over a boat up to 9 km out"""
    pair = (Multirotor(), Multirotor(dock_x_m=20))
    return Scenario(trackers=pair, target=voyage(), range=pair[0].camera(), duration_s=10_800)


def _fleet_relay_random() -> Scenario:
    """Two docked multirotors; a new target and batteries each episode"""
    return replace(
        _fleet_relay(), target=FAMILIES["any_far"], duration_s=5400, battery_span_pct=(40.0, 100.0)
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
    "Relay3D": _fleet_relay,
    "Relay3DRandom": _fleet_relay_random,
}


def task_name(spelling: str) -> str | None:
    """The built-in task meant by a name in any letter case, or by a Gymnasium id."""
    bare = spelling.lower().removeprefix("irt_gym/").removesuffix("-v0")
    return next((name for name in TASKS if name.lower() == bare), None)


def task(spelling: str) -> Scenario:
    name = task_name(spelling)
    if name is None:
        raise unknown("task", spelling, TASKS)
    return replace(TASKS[name](), name=name)
