"""Whether the failsafe brings a fleet home under policies that take no care, and whether `mpc` does."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure
from irt_gym.simulation import Simulator, Status

TASK = "Relay3DRandom"
MISSIONS = 200
FLEET_SIZES = range(1, 7)
MEAN_HOLD_STEPS = (1, 4, 20, 100)  # of a bang-bang action: from chatter to long dashes

Shape = tuple[int, int, int]  # missions, trackers, commands
#: Yields each step's actions.
Policy = Callable[[np.random.Generator, Shape], Iterator[np.ndarray]]


def random_actions(rng: np.random.Generator, shape: Shape) -> Iterator[np.ndarray]:
    while True:
        yield rng.uniform(-1, 1, shape)


def constant_actions(rng: np.random.Generator, shape: Shape) -> Iterator[np.ndarray]:
    """Half of the missions hold a corner. In a third, all trackers get the same action."""
    actions = rng.uniform(-1, 1, shape)
    actions[::2] = np.sign(actions[::2])
    actions[::3] = actions[::3, :1]
    while True:
        yield actions


def bang_bang_actions(rng: np.random.Generator, shape: Shape) -> Iterator[np.ndarray]:
    hold_steps = np.resize(MEAN_HOLD_STEPS, (shape[0], 1, 1))
    actions = rng.choice([-1.0, 1.0], shape)
    while True:
        yield actions
        actions = np.where(rng.random(shape) < 1 / hold_steps, rng.choice([-1.0, 1.0], shape), actions)


POLICIES: dict[str, Policy] = {
    "random": random_actions,
    "constant": constant_actions,
    "bang-bang": bang_bang_actions,
}


def run(every_size: bool = False) -> Iterator[str]:
    """The missions are shared out among the fleet sizes, unless `every_size` is to fly them all."""
    shares = np.array_split(np.arange(MISSIONS), len(FLEET_SIZES))
    for disturbance in ("none", "moderate"):
        for name, policy in POLICIES.items():
            episodes = {
                trackers: fly(policy, np.arange(MISSIONS) if every_size else share, trackers, disturbance)
                for trackers, share in zip(FLEET_SIZES, shares, strict=True)
            }
            yield f"{TASK}, {name}, disturbance {disturbance}: {outcome_line(episodes)}"


def run_mpc() -> Iterator[str]:
    """The missions are shared out among the fleet sizes."""
    for disturbance in ("none", "moderate"):
        episodes = {}
        for trackers, seeds in zip(
            FLEET_SIZES, np.array_split(range(MISSIONS), len(FLEET_SIZES)), strict=True
        ):
            env = TrackingEnv(TASK, trackers=trackers, disturbance=disturbance, control="direct")
            records = []
            for seed in seeds:
                rollout(env, make_agent("mpc"), int(seed))
                records.append(env.simulator.episodes.copy())
            episodes[trackers] = np.concatenate(records)
            yield f"so far: {outcome_line(episodes)}"
        yield f"{TASK}, mpc, disturbance {disturbance}: {outcome_line(episodes)}"


def fly(policy: Policy, seeds: np.ndarray, trackers: int, disturbance: str) -> np.ndarray:
    """The record of each seed's episode, flown to its end."""
    simulator = Simulator(*configure(TASK, trackers=trackers, disturbance=disturbance), len(seeds))
    simulator.reset([np.random.default_rng(seed) for seed in seeds])
    actions = policy(
        np.random.default_rng(trackers), (len(seeds), trackers, simulator.action_size // trackers)
    )
    while (simulator.episodes["status"] == Status.RUNNING.value).any():
        simulator.step(next(actions).reshape(len(seeds), -1))
    return simulator.episodes


def outcome_line(episodes_by_size: dict[int, np.ndarray]) -> str:
    failures = Counter(
        f"{Status(status).name.lower()} with {trackers} trackers"
        for trackers, episodes in episodes_by_size.items()
        for status in episodes["status"]
        if status != Status.SUCCESS
    )
    episodes = np.concatenate(list(episodes_by_size.values()))
    return (
        f"{len(episodes) - failures.total()} of {len(episodes)} finish, with {min(episodes_by_size)} to "
        f"{max(episodes_by_size)} trackers; the closest pass is {episodes['closest_m'].min():.1f} m"
        + "".join(f"; {count} {failure}" for failure, count in failures.items())
    )
