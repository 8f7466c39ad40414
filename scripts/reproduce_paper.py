"""Recompute the paper's experiments: python scripts/reproduce_paper.py --out results/paper"""

import sys

from baselines.cli.main import main

if __name__ == "__main__":
    main(["reproduce", *sys.argv[1:]])
