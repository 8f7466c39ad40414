"""Time before a log starts and after it ends, in which drones may fly out and come home."""

from dataclasses import replace

from irt_gym.errors import InputError, check_whole
from irt_gym.limits import MAX_DURATION_S
from irt_gym.scenario import Scenario
from irt_gym.targets import Target


def with_lead_time(scenario: Scenario, lead_time_s: int) -> Scenario:
    """The mission with this lead time in place of its own. The log's part of the duration stays."""
    lead_time_s = check_whole("lead_time", lead_time_s, at_most=MAX_DURATION_S)
    if lead_time_s == scenario.lead_time_s:
        return scenario
    duration_s = scenario.log_duration_s + 2 * lead_time_s
    if duration_s > MAX_DURATION_S:
        raise InputError(
            f"With lead_time at both ends the mission lasts {duration_s:,} s, "
            f"over the limit of {MAX_DURATION_S:,} s."
        )
    # A random target is delayed when it is drawn.
    targets = [
        _on_new_clock(each, scenario, lead_time_s) if isinstance(each, Target) else each
        for each in scenario.targets
    ]
    return replace(scenario, target=tuple(targets), duration_s=duration_s, lead_time_s=lead_time_s)


def _on_new_clock(target: Target, scenario: Scenario, lead_time_s: int) -> Target:
    logged = target.delayed(-scenario.lead_time_s)
    if lead_time_s:
        return logged.present_within(0, scenario.log_duration_s).delayed(lead_time_s)
    if logged.present_s == (0, scenario.log_duration_s):  # only the lead time made it absent
        return Target(logged.times_s, logged.points_m, None, logged.course)
    return logged
