"""Make the suite's oracle data: ocp's calm score and the upper bound on each mission. A rerun resumes."""

import argparse
import sys
from pathlib import Path
from statistics import fmean

from baselines.cli.flags import job_runner, split
from baselines.evaluation.suite.definition import VERSION, first_seeds, suite_of
from baselines.evaluation.suite.oracle import make_oracle, oracle_file
from irt_gym import IrtGymError


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path, help="the folder that keeps each finished flight")
    parser.add_argument("--suite", type=int, default=VERSION, help="the suite whose tasks to make")
    parser.add_argument("--tasks", type=split, metavar="A,B", help="only these tasks")
    parser.add_argument("--episodes", type=int, help="only the first seeds, for a trial")
    parser.add_argument("--workers", type=int, help="local processes")
    parser.add_argument("--replace", action="store_true", help="also make the tasks that have data")
    parser.add_argument("--force", action="store_true", help="discard the finished flights")
    asked = parser.parse_args(arguments)
    seeds = first_seeds(asked.episodes)
    for task in suite_of(asked.suite).some_tasks(asked.tasks):
        if oracle_file(task).exists() and not asked.replace:
            print(f"Kept {oracle_file(task)}. Make it again with --replace.")
            continue
        part = f"--suite {asked.suite} --tasks {task} --episodes {len(seeds)}"
        command = f"python scripts/oracle.py oracle {part} --replace"
        with job_runner(asked.workers, None) as runner:
            episodes = make_oracle(task, seeds, asked.work / task, command, runner, asked.force)
        print(f"Wrote {oracle_file(task)}: a mean score of {fmean(e['score_s'] for e in episodes):.1f} s.")


if __name__ == "__main__":
    try:
        main()
    except IrtGymError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
