"""The oracle: `ocp`'s calm score on each of the suite's missions, kept as data with the upper bounds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from baselines.evaluation.episodes.entrants import Entrant
from baselines.evaluation.episodes.flying import bound_jobs, episode_jobs, record_of
from baselines.evaluation.episodes.records import Record
from baselines.evaluation.episodes.runner import Runner
from baselines.evaluation.storing.folders import read_json
from baselines.evaluation.storing.provenance import ORACLE_FOLDER, versions
from baselines.evaluation.storing.serial import FORMAT, digest, write_json
from baselines.evaluation.suite.definition import first_suite
from irt_gym.errors import InputError, PlanningError
from irt_gym.scenario import Scenario

AGENT = "ocp"
#: As much of each record as the tables need.
KEPT = (
    *("agent", "knowledge", "seed", "success", "outcome", "score_s", "in_range_s", "upper_bound_s"),
    *("duration_s", "return", "energy_used_pct", "energy_used_j", "failsafe_s", "takeover_s", "planning_s"),
)
FINGERPRINT_SAMPLES = 65


def oracle_file(task: str) -> Path:
    return ORACLE_FOLDER / f"{task}.json"


def load_oracle(task: str, seeds: range | None = None) -> list[Record]:
    """The stored records, all by default, once their missions are known to be those that the seeds draw."""
    path = oracle_file(task)
    suite = first_suite(task)
    setup = suite.setup(task)
    content = read_json(path) or {}
    stored = {each["seed"]: each for each in content.get("episodes", ())}
    seeds = range(len(stored)) if seeds is None else seeds
    if content.get("suite") != suite.version or not all(seed in stored for seed in seeds):
        raise InputError(f"The oracle's scores in {path} are missing or damaged. Install irt-gym again.")
    for seed in seeds:
        if stored[seed]["mission"] != fingerprint(setup.mission(seed)):
            raise InputError(
                f"Seed {seed} of {task} draws another mission here than the oracle flew, so no share can be "
                f"given. Use an unchanged irt-gym, with NumPy {content['versions']['numpy']}."
            )
    return [{"task": task} | stored[seed] for seed in seeds]


def fingerprint(mission: Scenario) -> str:
    """What is drawn is rounded, as its last bits may differ between machines."""
    times_s = np.linspace(0, mission.duration_s, FINGERPRINT_SAMPLES)
    targets_cm = [np.rint(100 * path.position(times_s)).astype(int) for path in mission.paths]
    trackers = [replace(each, battery_pct=round(each.battery_pct, 6)) for each in mission.trackers]
    return digest(trackers, mission.range, mission.duration_s, mission.separation_m, targets_cm)


def make_oracle(
    task: str, seeds: range, work: Path, command: str, runner: Runner, force: bool = False
) -> list[Record]:
    """Fly the oracle and find the bounds, keeping finished jobs in `work`. Then write the task's file."""
    suite = first_suite(task)
    setup = suite.setup(task)
    flights = episode_jobs(setup, Entrant(AGENT, AGENT), seeds, traces=False)
    bounds = bound_jobs(setup, seeds)
    results = runner.run([jobs[seed] for jobs in (flights, bounds) for seed in seeds], work, force=force)
    episodes = []
    for seed in seeds:
        record = record_of(results[flights[seed].key], seed) | results[bounds[seed].key]
        if not record["score_s"]:
            raise PlanningError(f"{AGENT} scores 0 on seed {seed} of {task}, so nothing has a share of it.")
        kept = {key: record[key] for key in KEPT if key in record}
        details = {"status": record["details"].get("status")}
        episodes.append({"mission": fingerprint(setup.mission(seed)), **kept, "details": details})
    made_by = {"format": FORMAT, "suite": suite.version, "command": command, "versions": versions()}
    write_json(oracle_file(task), made_by | {"episodes": episodes}, indent=1)
    return episodes
