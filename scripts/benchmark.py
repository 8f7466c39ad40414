"""Measure speed, memory and safety: python scripts/benchmark.py [PART ...]. Run it on an idle machine."""

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")

from baselines.benchmarks import (
    against,
    autopilot,
    environments,
    fleet,
    generality,
    mpc,
    outside,
    planning,
    safety,
    terrain,
    waypoints,
)
from baselines.benchmarks.checkouts import checked_checkout
from irt_gym.errors import InputError, IrtGymError, unknown

Part = Callable[..., Iterator[str]]

PARTS: dict[str, Part] = {
    "environments": environments.run,
    "environments-memory": environments.run_memory,
    "planning": planning.run,
    "growth": planning.run_growth,
    "mpc": mpc.run,
    "mpc-memory": mpc.run_memory,
    "fleet": fleet.run,
    "fleet-growth": fleet.run_growth,
    "targets": fleet.run_targets,
    "safety": safety.run,
    "safety-full": partial(safety.run, every_size=True),
    "safety-mpc": safety.run_mpc,
    "generality": generality.run,
    "terrain": terrain.run,
    "hills": partial(generality.run_fleets, ["hills"]),
    "spread-out": partial(generality.run_fleets, ["circuit", "far-apart"]),
    "generated-safety": generality.run_failsafe,
    "outside": outside.run,
}


def chosen_parts(arguments: argparse.Namespace) -> dict[str, Part]:
    names = arguments.parts
    other = arguments.against
    count = arguments.missions
    parts = PARTS | {
        "generality": partial(generality.run, count or len(generality.SEEDS), arguments.logs, arguments.out),
        "hills": partial(PARTS["hills"], count=count, out=arguments.out),
        "spread-out": partial(PARTS["spread-out"], count=count, out=arguments.out),
    }
    if other is not None:
        other = checked_checkout(other)
        parts |= {
            "fleet": partial(fleet.run, other),
            "against": partial(against.run, other, arguments.logs),
            "command": partial(against.run_command, other),
            "resets": partial(against.run_resets, other),
        }
    if arguments.drone and arguments.ride:
        parts["autopilot"] = partial(autopilot.run, arguments.drone, arguments.ride)
    if "waypoints" in names:
        parts["waypoints"] = partial(waypoints.run, arguments.drone, arguments.logs)
    for name in names:
        if name == "autopilot" and name not in parts:
            raise InputError(
                "Name two running simulators and a log: --drone tcp:5760 --drone tcp:5770 --ride FILE."
            )
        if name in ("against", "command", "resets") and other is None:
            raise InputError("Name the other checkout, with --against FOLDER.")
        if name not in parts:
            raise unknown("part", name, parts)
    return {name: parts[name] for name in names or parts}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument(
        "--against",
        type=Path,
        metavar="FOLDER",
        help="another checkout: adds the parts `against`, `command` and `resets`, on two cores",
    )
    parser.add_argument(
        "--logs", type=Path, metavar="FOLDER", help="your own tracks, for generality, against and waypoints"
    )
    group = parser.add_argument_group("for the parts generality, hills and spread-out")
    group.add_argument("--missions", type=int, metavar="N", help="of each kind")
    group.add_argument(
        "--out", type=Path, metavar="FOLDER", help="keeps each result, so that a rerun resumes"
    )
    group = parser.add_argument_group(
        "for the parts autopilot and waypoints, which arm ArduCopter simulators"
    )
    group.add_argument("--drone", action="append", metavar="tcp:PORT", help="one that runs on loopback")
    group.add_argument("--ride", type=Path, metavar="FILE", help="the target's log")
    arguments = parser.parse_args()
    try:
        for name, part in chosen_parts(arguments).items():
            print(f"{name}:", flush=True)
            started = time.perf_counter()
            for line in part():
                print(f"  {line}", flush=True)
            print(f"  (measured in {time.perf_counter() - started:.0f} s)", flush=True)
    except InputError as error:
        parser.error(str(error))
    except IrtGymError as error:
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
