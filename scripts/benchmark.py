"""Measure speed and memory: python scripts/benchmark.py [PART ...]. Run it on an idle machine."""

import argparse
import os
import sys

os.environ.setdefault("OMP_NUM_THREADS", "1")

from baselines.benchmarks import environments, mpc, planning
from irt_gym.errors import IrtGymError

PARTS = {
    "environments": environments.run,
    "planning": planning.run,
    "growth": planning.run_growth,
    "mpc": mpc.run,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or list(PARTS)
    for part in set(parts) - set(PARTS):
        parser.error(f"unknown part {part!r}: choose from {', '.join(PARTS)}")
    for part in parts:
        print(f"{part}:", flush=True)
        try:
            print(*(f"  {line}" for line in PARTS[part]()), sep="\n", flush=True)
        except IrtGymError as error:
            sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
