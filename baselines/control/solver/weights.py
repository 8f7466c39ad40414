"""The numbers that may change from one solve to the next, without building the solver again."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

#: One number for all steps, or an array with a row for each. Inside an objective, a symbol.
PerStep = Any

# The reserve may be overdrawn at this price a percent, so that a battery too small shows up as a
# shortfall and not as a solver that wanders. Plans are flown before they count.
OVERDRAFT_COST = 1e3
BREACH_COST = 100.0  # likewise, for a metre in a zone or too near another tracker, in each step


@dataclass(frozen=True, kw_only=True)
class Weights:
    """What every problem has. Costs are in seconds in range."""

    battery_weight: float = 0.0  # the cost of the energy of a second's thrifty flight
    anchor: PerStep = 0.0  # the weight on departing from the guess
    overdraft_cost: float = OVERDRAFT_COST
    breach_cost: float = BREACH_COST
    buffer_m: float = 0.5  # kept from zones and other trackers, for the path's bend between samples
    ends_mission: float = 1.0  # 0 where more is to follow, which lifts the end condition
    spare_pct: float = 0.0  # of the battery, kept above the reserve for what follows
    margin_m: PerStep = 0.0  # how far inside the range a range constraint holds the target

    def at(self, steps: np.ndarray) -> Self:
        """For a mesh that keeps only these steps."""
        return replace(self, **{name: value[steps] for name, value in vars(self).items() if np.ndim(value)})


@dataclass(frozen=True, kw_only=True)
class StageWeights(Weights):
    """For the paper's objectives. `formulation.Stage` says what each means."""

    k1: float = 1.0
    k2: float = 1e5
    rho: float = 1.0
    gamma: float = 6.0
    relaxation: float = 1e-3


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What the world does in each step."""

    target_m: PerStep  # (step, target, sample, dimension), with all but the first axis flattened
    present: PerStep = 1.0  # for each target: whether it counts
    wind_mps: PerStep = 0.0  # this and the factors are read only by an adaptive step
    mass_factor: float = 1.0
    energy_factor: float = 1.0
    fences: PerStep = 0.0  # this and the next two are from `airspace_conditions`
    neighbours_m: PerStep = 0.0
    normals: PerStep = 0.0
    target_ground_m: PerStep = 0.0  # this and the rest are from `site_conditions`
    ground_slope: PerStep = 0.0
    ground_span_m: PerStep = 0.0
    trust_m: PerStep = 0.0
    stand_off_fences: PerStep = 0.0
