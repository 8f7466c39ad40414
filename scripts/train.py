"""Train a policy, as `irt-gym train` does: python scripts/train.py Charging1D --out runs/ppo"""

import sys

from baselines.cli.main import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
