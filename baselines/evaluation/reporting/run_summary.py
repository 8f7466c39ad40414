"""A run in a few lines of text."""

from baselines.control.families import family_of
from baselines.evaluation.episodes import records
from baselines.evaluation.episodes.records import OUTCOMES, Record
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.score_tables import unequal_terms
from baselines.evaluation.reporting.tables import energy
from irt_gym.scenario import Scenario

WIDE_GAP = 0.1  # a plan this far below the bound is not known to be a good one


def summary(record: Record, mission: Scenario) -> list[str]:
    duration_s = record["duration_s"]
    details = record["details"]
    verdict = OUTCOMES[record["outcome"]]
    if not record["success"]:
        verdict = f"the mission failed: {verdict}, at {duration_s:.1f} s of {mission.duration_s} s"
    present_s = mission.time_present_s(duration_s).mean()
    share = record["in_range_s"] / present_s if present_s else 0.0
    in_range = f"{record['in_range_s']:.1f} s of {present_s:.1f} s ({share:.1%})"
    if mission.lead_time_s and len(mission.paths) == 1:
        in_range += ", which leaves out the lead time"
    elif any(path.present_s for path in mission.paths):
        in_range += ", the mean time for which a target is present"
    left = ", ".join(f"{level:.1f} %" for level in record["battery_left"])
    step_ms = 1000 * record["decision_median_s"]
    failsafe = f"acted for {record['failsafe_s']:.0f} s, and flew a tracker for {record['takeover_s']:.0f} s"
    by_target_s = record["in_range_by_target_s"]
    rows = {
        "Score": f"{record['score_s']:.1f} s{_bound(record)}; return {record['return']:,.1f}",
        "In range": in_range,
        "By target": len(by_target_s) > 1 and _by_target(mission, by_target_s),
        "Closest": record["closest_m"] is not None and f"{record['closest_m']:.1f} m between trackers",
        "Too near": mission.stand_off_m and _too_near(record, mission),
        "Height": record.get("lowest_m") is not None and _heights(record, mission),
        "Radio": not mission.ground.is_flat and _radio(record),
        "Energy": f"{_energy(record)}; battery left {left}",
        "Drone": _performance(mission),
        "Solving": f"{record['planning_s']:.1f} s ahead, then {step_ms:.2f} ms a step",
        "Failsafe": record["failsafe_s"] and failsafe,
        "Fallbacks": details.get("fallbacks") and f"{details['fallbacks']} steps",
        "Note": details.get("note"),
        "Gap": _wide_gap(record),
        "Missions": record.get("export", {}).get("summary"),
        "About": "\n".join(disclosures([record])),
        "Terms": "\n".join(unequal_terms(record)),
        "Baseline": "baseline" in record and _saving(record, record["baseline"]),
    }
    heading = f"{record['agent']} on {record['task']}, seed {record['seed']}: {verdict}."
    return [heading, *(_row(label, text) for label, text in rows.items() if text)]


def _by_target(mission: Scenario, in_range_s: list[float]) -> str:
    pairs = zip(mission.target_names, in_range_s, strict=True)
    return ", ".join(f"{name}: {each_s:.1f} s" for name, each_s in pairs)


def _gap(record: Record) -> float:
    """As a share of the upper bound; 0 without one."""
    bound_s = record.get("upper_bound_s")
    return 1 - record["score_s"] / bound_s if bound_s else 0.0


def _bound(record: Record) -> str:
    if "upper_bound_s" not in record:
        return ""
    return f"; upper bound {record['upper_bound_s']:.1f} s, a gap of {_gap(record):z.1%}"


def _wide_gap(record: Record) -> str:
    if record["knowledge"] != "future" or _gap(record) < WIDE_GAP:
        return ""
    return "The best possible score lies between this one and the bound: a much better plan may exist."


def _too_near(record: Record, mission: Scenario) -> str:
    return f"{record['too_near_s']:.1f} s within {mission.stand_off_m:g} m of a target"


def _heights(record: Record, mission: Scenario) -> str:
    ground = "the ground" if mission.ground.source or not mission.ground.is_flat else "ground taken as flat"
    return f"{record['lowest_m']:.1f} to {record['highest_m']:.1f} m above {ground}, away from the docks"


def _radio(record: Record) -> str:
    return f"the ground cuts a tracker's line to its dock for {record['radio_blocked_s']:.0f} s"


def _performance(mission: Scenario) -> str:
    """A line for each model of drone."""
    measure = family_of(mission.vehicle).performance
    if measure is None:
        return ""
    models: dict[str, list[str]] = {}
    for number, tracker in enumerate(mission.trackers, start=1):
        models.setdefault(str(measure(tracker)), []).append(str(number))
    lines = [f"{', '.join(numbers)}: {text}" if len(models) > 1 else text for text, numbers in models.items()]
    return "\n".join([*lines, "(level flight in calm air, down to an empty battery)"])


def _saving(record: Record, baseline: Record) -> str:
    sitting = f"Sitting above the target ({baseline['agent']})"
    if baseline["outcome"] == records.NO_PLAN:
        return (
            f"{sitting} could not be planned, so there is no saving to show. {baseline['details']['error']}"
        )
    if not baseline["success"]:
        return f"{sitting} fails at {baseline['duration_s']:.0f} s: {OUTCOMES[baseline['outcome']]}."
    text = f"{sitting} has {baseline['in_range_s']:.1f} s in range on {_energy(baseline)}"
    if abs(baseline["duration_s"] - record["duration_s"]) > 1:
        text += f", and lasts {baseline['duration_s']:.0f} s"
    gain_s = record["in_range_s"] - baseline["in_range_s"]
    ours_pct = record["energy_used_pct"]
    theirs_pct = baseline["energy_used_pct"]
    text += f".\nThis flight has {abs(gain_s):.1f} s {'more' if gain_s > -0.05 else 'less'} in range"
    if theirs_pct > 0:
        saved = 1 - ours_pct / theirs_pct
        text += f", and saves {saved:.1%} of that energy" if saved >= 0 else f", on {-saved:.1%} more energy"
    return f"{text}."


def _energy(record: Record) -> str:
    joules = record.get("energy_used_j")
    return f"{record['energy_used_pct']:.1f} % of a battery" if joules is None else energy(joules)


def _row(label: str, text: object) -> str:
    return f"  {label:<10} " + str(text).replace("\n", "\n" + " " * 13)
