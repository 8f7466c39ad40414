"""Whether an environment means to a policy what it meant in training."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from irt_gym.options import Settings
from irt_gym.scenario import Scenario
from irt_gym.targets import RandomTarget
from irt_gym.tasks import task_name
from irt_gym.vehicles import Vehicle

TARGET_SAMPLES = 17
#: What a description means where it lacks the key.
UNSTATED: dict[str, Any] = {"targets": 1, "observation": "raw", "order_period": None}


def describe(scenario: Scenario, settings: Settings) -> dict[str, Any]:
    """What gives observations and actions their meaning, as JSON. Disturbances and rewards do not."""
    count = len(scenario.targets)
    times_s = np.linspace(0, scenario.duration_s, TARGET_SAMPLES)
    families = [target.name for target in scenario.targets if isinstance(target, RandomTarget)]
    return {
        "task": scenario.name,
        "control": settings.control,
        "failsafe": bool(settings.failsafe),
        "preview": float(settings.preview),
        "vehicle": scenario.vehicle.kind,
        "trackers": len(scenario.trackers),
        "radius": float(scenario.range.radius_m),
        "at_height_m": scenario.range.at_height_m,
        "duration": scenario.duration_s,
        "until_reserve": scenario.until_reserve,
        "target": ", ".join(families)
        or np.ravel([path.position(times_s) for path in scenario.paths]).tolist(),
        **({"targets": count} if count > 1 else {}),
        "parameters": [_parameters(tracker) for tracker in scenario.trackers],
        **({"observation": "features"} if settings.observation == "features" else {}),
        **({"order_period": settings.order_period} if settings.control == "orders" else {}),
    }


def _parameters(tracker: Vehicle) -> dict[str, Any]:
    """Without those that the site decides, or that are optional and not given."""
    values = asdict(tracker)
    for field in fields(tracker):
        if field.metadata.get("is_derived") or (field.metadata.get("is_optional") and not values[field.name]):
            del values[field.name]
    return values


def differences(trained: dict[str, Any], given: dict[str, Any]) -> list[str]:
    """In words, what stops a policy trained on one description from flying the other."""
    names = trained["task"], given["task"]
    if names[0] != names[1] and all(map(task_name, names)):
        return [f"the task {names[0]}, not {names[1]}"]
    trained = UNSTATED | trained
    given = UNSTATED | given
    found = _unequal(trained, given, [key for key in given if key not in ("task", "target", "parameters")])
    if found:
        return found
    for number, (before, now) in enumerate(zip(trained["parameters"], given["parameters"], strict=True), 1):
        # A start is only a state, which the policy observes.
        keys = [key for key in before if key in now and not key.startswith(("start_", "battery_"))]
        found += [f"tracker {number}'s {difference}" for difference in _unequal(before, now, keys)]
    # A policy trained on random targets is meant for new ones. One trained on a fixed target knows no other.
    if not isinstance(trained["target"], str) and not _same(trained["target"], given["target"]):
        found.append("another target")
    return found


def _unequal(trained: dict[str, Any], given: dict[str, Any], keys: list[str]) -> list[str]:
    return [f"{k}={trained[k]!r}, not {given[k]!r}" for k in keys if not _same(trained[k], given[k])]


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, float | list) and type(first) is type(second):
        return np.shape(first) == np.shape(second) and np.allclose(first, second, rtol=1e-6, atol=1e-6)
    return first == second
