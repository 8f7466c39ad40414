from itertools import count

import numpy as np
import pytest

from baselines.control.mpc import MpcAgent
from baselines.control.mpc.horizon import Horizon, HorizonWeights
from baselines.control.solver.trajectory import Trajectory
from baselines.control.solver.weights import Conditions
from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym.envs import TrackingEnv
from irt_gym.targets import Target, plateau, s_curve


def fly(task, agent=None, seed=0, **options):
    return rollout(TrackingEnv(task, control="direct", **options), agent or MpcAgent(), seed)


def test_it_hands_over_charges_and_gets_home():
    flight = fly("Charging1DLong")
    assert flight.success
    assert flight.in_range_s >= 0.97 * 1483  # what ocp reaches
    assert (np.diff(flight.states[..., -1], axis=0) > 0).sum(axis=0).min() > 300


def test_it_holds_the_fixed_wings_target_on_little_energy():
    flight = fly("FixedWing3D")
    assert flight.success
    assert flight.in_range_s >= 297
    assert flight.energy_used_j <= 1.05 * 9247  # what ocp uses


@pytest.mark.parametrize("task", ["Charging1DRandom", "Relay1D", "LiftingRotor3D"])
@pytest.mark.parametrize("seed", [0, 1])
def test_it_finishes_under_the_moderate_disturbance(task, seed):
    flight = fly(task, seed=seed, disturbance="moderate", duration=300 if "1D" in task else 50)
    assert flight.success
    assert flight.in_range_s > 0.7 * flight.duration_s


@pytest.mark.parametrize(("task", "least_share"), [("FixedWing3DRandom", 0.9), ("Race3DRandom", 0.3)])
def test_an_aircraft_finishes_under_twice_that(task, least_share):
    assert fly(task, seed=10_000, disturbance=2, duration=50).score_s > least_share * 50


def test_a_rotor_of_unknown_mass_keeps_its_climb_limit_from_the_first_second():
    agent = MpcAgent()
    flights = [fly("LiftingRotor3D", agent, seed, model_error=0.15, duration=6) for seed in range(8)]
    assert all(flight.success for flight in flights)
    first_climbs_mps = [flight.states[1, 0, 5] for flight in flights]
    assert np.ptp(first_climbs_mps) > 1  # both a light and a heavy one were drawn
    assert max(first_climbs_mps) > 3


def test_it_cuts_across_a_circuit_to_meet_a_car_that_outruns_it():
    rule = rollout(TrackingEnv("Race3D", duration=100), make_agent("lookahead"))
    assert fly("Race3D", duration=100).score_s > max(75, 1.3 * rule.score_s)


def test_two_aircraft_share_two_targets_that_part():
    targets = [Target([0, 40], [[0, 0], [0, north_m]]) for north_m in (-240, 240)]
    flight = fly("LiftingRotor3D", target=targets, trackers=2, duration=40)
    assert min(flight.in_range_by_target_s) > 25


@pytest.mark.parametrize(
    ("task", "target", "preview"), [("Charging1D", plateau, 40), ("FixedWing3D", s_curve, 10)]
)
@pytest.mark.parametrize("blind", [False, True])
def test_the_target_beyond_the_preview_cannot_change_its_actions(task, target, preview, blind):
    times_s, preview = np.arange(200.0), 0 if blind else preview
    points_m = target().position(times_s)
    swerving_m = points_m + 0.5 * np.maximum(times_s - 52, 0)[:, None]  # pchip reaches two knots back
    first, second = (
        fly(task, target=Target(times_s, m), preview=preview, duration=80) for m in (points_m, swerving_m)
    )
    assert np.array_equal(first.inputs[: 50 - preview], second.inputs[: 50 - preview])
    assert not np.array_equal(first.inputs, second.inputs)


def test_without_a_preview_it_predicts_from_the_past():
    assert fly("FixedWing3D", preview=0, duration=100).in_range_s > 97


@pytest.mark.parametrize("task", ["Charging1DRandom", "FixedWing3DRandom"])
def test_a_reused_agent_flies_as_a_fresh_one_on_the_solver_it_has(task):
    built = []

    class Counted(MpcAgent):
        def horizon_class(self, *arguments):
            built.append(arguments)
            return Horizon(*arguments)

    agent, options = Counted(), {"duration": 40, "disturbance": "moderate"}
    fly(task, agent, seed=1, **options)
    assert np.array_equal(fly(task, agent, seed=2, **options).inputs, fly(task, seed=2, **options).inputs)
    assert len(built) == 1


@pytest.mark.parametrize("task", ["Charging1D", "FixedWing3D"])
def test_a_slow_machine_flies_the_same_unless_a_time_limit_is_asked_for(task, monkeypatch):
    quick = fly(task, duration=20)
    monkeypatch.setattr("time.perf_counter", count(step=60).__next__)
    assert np.array_equal(fly(task, duration=20).inputs, quick.inputs)
    assert not np.array_equal(fly(task, MpcAgent(time_limit_s=1), duration=20).inputs, quick.inputs)


@pytest.mark.parametrize("task", ["Charging1D", "FixedWing3D", "LiftingRotor3D"])
def test_when_every_solve_is_late_it_falls_back_safely_and_counts(task):
    agent = make_agent("mpc", time_limit_s=1e-9)
    flight = fly(task, agent, duration=120)
    assert flight.success
    assert flight.in_range_s > 60
    assert agent.details()["fallbacks"] == agent.details()["solves"] > 0


def test_a_guess_on_a_singularity_is_not_given_to_the_solver():
    """With a lag of half a second, the last RK4 stage of a second's roll from -0.65 to 0.46 is vertical."""
    mission = TrackingEnv("FixedWing3D").scenario
    horizon, state = Horizon(mission, mission.vehicle, 2), mission.vehicle.start_state()
    state[6] = -0.65
    inputs = np.tile([10, 0, (np.pi / 2 - 0.65) / 2], (2, 1, 1))
    guess = Trajectory(np.arange(3.0), np.tile(state, (3, 1, 1)), inputs)
    solved, converged = horizon.solve(state, guess, Conditions(target_m=np.zeros((2, 2))), HorizonWeights())
    assert not converged
    assert np.array_equal(solved.inputs, inputs)
