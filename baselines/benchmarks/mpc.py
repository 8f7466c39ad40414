"""How long an MPC step takes: beside do-mpc on the same problem, and against the control period."""

import time
import warnings
from collections.abc import Iterator
from typing import Any

import casadi as ca
import numpy as np

from baselines.benchmarks.checkouts import measure
from baselines.benchmarks.memory import in_fresh_process, peak_mb
from baselines.control.mpc import MpcAgent
from baselines.control.mpc.horizon import OPTIONS, Horizon, horizon_terms
from baselines.control.trajectory import Trajectory
from baselines.flight import Flight, rollout
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.scenario import Scenario
from irt_gym.vehicles import Vehicle

TASKS = ("Charging1DLong", "FixedWing3D", "LiftingRotor3D", "Race3D")
#: What our own solver is given, under IPOPT's names.
IPOPT_SETTINGS = {
    "tol": OPTIONS.tolerance,
    "constr_viol_tol": 1e-6,
    "max_iter": OPTIONS.max_iterations,
    **dict.fromkeys(["mu_init", "bound_push", "bound_frac"], OPTIONS.barrier),
}


class DoMpcHorizon:
    """Our horizon problem, term for term, in do-mpc: a discrete model on IPOPT, with our settings."""

    def __init__(self, scenario: Scenario, tracker: Vehicle, steps: int) -> None:
        try:
            import do_mpc
        except ImportError as error:
            raise InputError(
                'do-mpc is in the bench extra: run pip install ".[bench]" in irt-gym\'s source folder.'
            ) from error
        step, _ = horizon_terms(scenario, tracker)
        controls = ca.vertcat(step.inputs[0], *(extra[0] for extra in step.extras))
        parameters = ca.vertcat(*step.parameters.values())
        outputs = [step.ends[0], step.cost, ca.vertcat(*step.constraints)]
        terms = ca.Function("terms", [step.states[0], controls, parameters], outputs)
        self._names = list(step.parameters)
        self._steps = steps

        model = do_mpc.model.Model("discrete")
        shapes = {"_x": step.states[0].shape, "_u": controls.shape, "_tvp": parameters.shape}
        symbols = [model.set_variable(kind, kind[1:], shape) for kind, shape in shapes.items()]
        model.set_rhs("x", terms(*symbols)[0])
        model.setup()
        _, cost, constraints = terms(model.x["x"], model.u["u"], model.tvp["tvp"])
        self._mpc = mpc = do_mpc.controller.MPC(model)
        mpc.settings.n_horizon = steps
        mpc.settings.t_step = 1
        mpc.settings.store_full_solution = False
        mpc.settings.nlpsol_opts = {f"ipopt.{name}": value for name, value in IPOPT_SETTINGS.items()}
        mpc.settings.supress_ipopt_output()
        mpc.set_objective(mterm=ca.SX(0), lterm=cost)
        mpc.set_rterm(u=0)
        mpc.set_nl_cons("limits", -constraints, ub=0)
        low, high = tracker.input_bounds()
        mpc.bounds["lower", "_u", "u"] = np.append(low, [extra[1] for extra in step.extras])
        mpc.bounds["upper", "_u", "u"] = np.append(high, [extra[2] for extra in step.extras])
        self._parameters = mpc.get_tvp_template()
        mpc.set_tvp_fun(lambda _: self._parameters)
        mpc.setup()
        mpc.x0 = tracker.start_state()
        mpc.set_initial_guess()

    def solve(
        self, state: np.ndarray, guess: Trajectory, conditions: Any, weights: Any
    ) -> tuple[Trajectory, bool]:
        values = vars(conditions) | vars(weights) | {"length_s": np.diff(guess.times_s)[:, None]}
        table = np.hstack([np.broadcast_to(values[name], (self._steps, 1)) for name in self._names])
        self._parameters.master = ca.DM(np.vstack([table, table[-1]]).ravel())
        inputs = guess.inputs.copy()
        inputs[0, 0] = self._mpc.make_step(state)[: inputs.shape[2], 0]
        return Trajectory(guess.times_s, guess.states, inputs), self._mpc.solver_stats["success"]


def _timed_flight(horizon_class: Any) -> tuple[Flight, float]:
    """The flight, and the median time of the step that do-mpc stands in for: from state to inputs."""
    seconds: list[float] = []

    class Timed(horizon_class):
        def solve(self, *arguments: Any, **values: Any) -> Any:
            started = time.perf_counter()
            result = super().solve(*arguments, **values)
            seconds.append(time.perf_counter() - started)
            return result

    agent = MpcAgent()
    agent.horizon_class = Timed
    return _fly("Endurance1D", agent), float(np.median(seconds))


def run() -> Iterator[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # do-mpc's, about its optional features and its use of CasADi
        (ours, ours_s) = _timed_flight(Horizon)
        (theirs, theirs_s) = _timed_flight(DoMpcHorizon)
    whole = np.median(theirs.decision_s) / np.median(ours.decision_s)
    yield f"Endurance1D: mpc keeps {ours.in_range_s:.1f} s in range, and {theirs.in_range_s:.1f} s on do-mpc"
    yield (
        f"Median step: {1000 * ours_s:.2f} ms against do-mpc's {1000 * theirs_s:.2f} ms, "
        f"{theirs_s / ours_s:.1f} times faster (goal 8); {whole:.1f} with our filter and roster in both"
    )
    for task in TASKS:
        steps = measure("mpc_steps", task)
        yield (
            f"{task}: median step {steps['median_s']:.1%}, 99th percentile {steps['p99_s']:.1%} "
            "of the period (goal 10%)"
        )


def run_memory() -> Iterator[str]:
    (early_mb, late_mb), _ = in_fresh_process(_memory_over_episodes)
    yield f"mpc's peak memory: {early_mb:.0f} MB after 10 episodes, {late_mb:.0f} MB after 100"


def _fly(task: str, agent: MpcAgent) -> Flight:
    rollout(TrackingEnv(task, control="direct", duration=20), agent)  # pays for compiling
    return rollout(TrackingEnv(task, control="direct"), agent)


def _memory_over_episodes() -> tuple[float, float]:
    env = TrackingEnv("Charging1DRandom", control="direct", duration=150)
    agent = MpcAgent()
    peaks_mb = []
    for seed in range(100):
        rollout(env, agent, seed)
        peaks_mb.append(peak_mb())
    return peaks_mb[9], peaks_mb[-1]
