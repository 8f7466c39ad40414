"""Compare agents on a task: python scripts/evaluate.py Charging1D --out results/charging"""

import sys

from baselines.cli.main import main

if __name__ == "__main__":
    main(["compare", *sys.argv[1:]])
