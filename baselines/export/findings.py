"""What the user is told of the missions, beside their plan."""

from baselines.export.missions import CheckedMissions
from baselines.export.repair import TIMING_MARGIN_S, FinePaths, separation_pushes, time_too_near_s

LEAST_KEPT_SHARE = 0.9  # of the plan's time in range
NOTABLE_TOO_NEAR_S = 1.0


def missions_summary(checked: CheckedMissions, planned_in_range_s: float | None) -> str:
    flight = checked.flight
    text = f"Flown as waypoints: {flight.in_range_s:.1f} s in range"
    if planned_in_range_s:
        text += f", {flight.in_range_s / planned_in_range_s:.1%} of the plan's {planned_in_range_s:.1f} s"
    text += f", by our model of {checked.models[0].name}."
    if not checked.models[0].is_fixed_wing:
        text += " Load each mission's parameters first."
    return f"{text} No physical drone has flown such files."


def missions_warnings(checked: CheckedMissions, planned_in_range_s: float | None) -> list[str]:
    flight = checked.flight
    scenario = flight.mission
    warnings = []
    if planned_in_range_s and flight.in_range_s < LEAST_KEPT_SHARE * planned_in_range_s:
        advice = " `irt-gym fly` steers the drones directly, and can keep more." if scenario.docks else ""
        warnings.append(
            f"The missions keep only {flight.in_range_s / planned_in_range_s:.0%} of the plan's time in "
            f"range: an autopilot takes off, turns and lands more slowly than the plan does.{advice}"
        )
    paths = FinePaths.of(flight)
    if push := next(separation_pushes(scenario, paths), None):
        warnings.append(
            f"At {push.time_s:.0f} s, tracker {push.tracker + 1} keeps its separation only if the missions "
            f"keep time to within {TIMING_MARGIN_S} s. Plan with a wider separation, or move the docks apart."
        )
    too_near_s = time_too_near_s(scenario, paths)
    if too_near_s > NOTABLE_TOO_NEAR_S:
        warnings.append(f"The missions are nearer to a target than the stand-off for {too_near_s:.0f} s.")
    if not scenario.docks:
        warnings.append("The mission's take-off and landing were not simulated. Set them for your site.")
    return warnings
