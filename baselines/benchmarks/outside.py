"""An outside check: part of a fleet's plan, flown in RotorPy by its own quadrotor and its own controller."""

from collections.abc import Iterator
from importlib.util import find_spec

import numpy as np

from baselines.flight import Flight, rollout
from baselines.registry import make_agent
from baselines.sorties import Sortie, find_sorties
from irt_gym.envs import TrackingEnv
from irt_gym.errors import InputError
from irt_gym.sensing import clearance_m

TASK = "Relay3D"
WINDOW_S = 600
STEPS_A_SECOND = 100  # RotorPy's usual control rate


def run(agent_name: str = "ocp", window_s: int = WINDOW_S) -> Iterator[str]:
    if find_spec("rotorpy") is None:
        raise InputError(
            'RotorPy is in the bench extra: run pip install ".[bench]" in irt-gym\'s source folder.'
        )
    agent = make_agent(agent_name)
    flight = rollout(TrackingEnv(TASK, **agent.env_options()), agent)
    sorties = find_sorties(flight.mission, flight.times_s, flight.states)
    start_s = max(handover_s(flight, sorties[1]) - window_s // 2, 0)
    times_s = start_s + np.arange(window_s * STEPS_A_SECOND) / STEPS_A_SECOND

    shape = (len(times_s), len(flight.mission.trackers), 3)
    ours_m = np.full(shape, np.nan)  # NaN while docked
    theirs_m = ours_m.copy()
    for sortie in sorties:
        is_out = (times_s >= sortie.launch_s) & (times_s < sortie.landing_s)
        if is_out.any():
            motion = planned_motion(flight, sortie.tracker, times_s[is_out])
            ours_m[is_out, sortie.tracker] = motion[0]
            theirs_m[is_out, sortie.tracker] = fly_in_rotorpy(*motion)

    errors_m = np.linalg.norm(theirs_m - ours_m, axis=-1)
    yield f"{TASK}, {agent_name}, from {start_s} to {start_s + window_s} s, around the first handover"
    usual_m = np.sqrt(np.nanmean(errors_m**2))
    worst_m = np.nanmax(errors_m)
    yield f"RotorPy's Hummingbird is {usual_m:.2f} m from the plan (root mean square), at most {worst_m:.2f}"
    theirs_s, ours_s = (sampled_in_range_s(flight, times_s, places_m) for places_m in (theirs_m, ours_m))
    yield f"In range, sampled at {STEPS_A_SECOND} Hz: {theirs_s:.1f} s in RotorPy, {ours_s:.1f} s in ours"


def handover_s(flight: Flight, relief: Sortie) -> int:
    """When the relieving tracker first sees the target."""
    sees = flight.mission.clearance_m(flight.times_s, flight.states)[relief.rows, relief.tracker] >= 0
    return int(flight.times_s[relief.rows][sees.argmax()])


def planned_motion(
    flight: Flight, tracker: int, times_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places, velocities and accelerations. Each acceleration is held for a second, so these are exact."""
    seconds = times_s.astype(int)
    states = flight.states[seconds, tracker]
    accels_mps2 = flight.inputs[seconds, tracker]
    since_s = (times_s - seconds)[:, None]
    places_m = states[:, :3] + since_s * states[:, 3:6] + since_s**2 / 2 * accels_mps2
    return places_m, states[:, 3:6] + since_s * accels_mps2, accels_mps2


def fly_in_rotorpy(places_m: np.ndarray, velocities_mps: np.ndarray, accels_mps2: np.ndarray) -> np.ndarray:
    """Where its rigid body, with rotor lag and drag, is at each step. It starts level, on the plan."""
    from rotorpy.controllers.quadrotor_control import SE3Control
    from rotorpy.vehicles.hummingbird_params import quad_params
    from rotorpy.vehicles.multirotor import Multirotor

    hover_rad_per_s = np.sqrt(quad_params["mass"] * 9.81 / quad_params["num_rotors"] / quad_params["k_eta"])
    state = {
        "x": places_m[0],
        "v": velocities_mps[0],
        "q": np.array([0.0, 0.0, 0.0, 1.0]),
        "w": np.zeros(3),
        "wind": np.zeros(3),
        "rotor_speeds": np.full(quad_params["num_rotors"], hover_rad_per_s),
    }
    vehicle = Multirotor(quad_params, state)
    controller = SE3Control(quad_params)
    flown_m = []
    for step, wanted in enumerate(zip(places_m, velocities_mps, accels_mps2, strict=True)):
        flown_m.append(state["x"])
        reference = dict(zip(("x", "x_dot", "x_ddot"), wanted, strict=True)) | {"yaw": 0.0, "yaw_dot": 0.0}
        control = controller.update(step / STEPS_A_SECOND, state, reference)
        state = vehicle.step(state, control, 1 / STEPS_A_SECOND)
    return np.array(flown_m)


def sampled_in_range_s(flight: Flight, times_s: np.ndarray, places_m: np.ndarray) -> float:
    offsets_m = places_m[..., :2] - flight.mission.path.position(times_s)[:, None]
    inside_m = clearance_m(flight.mission.range, places_m[..., 2], (offsets_m[..., 0], offsets_m[..., 1]))
    return np.count_nonzero((inside_m >= 0).any(axis=1)) / STEPS_A_SECOND
