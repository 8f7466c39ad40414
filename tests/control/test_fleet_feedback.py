"""A fleet flies a plan in closed loop. The plan is the heuristic's flight, which needs no solver."""

from dataclasses import replace

import numpy as np
import pytest

from baselines import Agent, make_agent, rollout
from baselines.control.feedback.fleet import following
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.trajectory import Trajectory
from irt_gym import Multirotor, Target, load_scenario
from irt_gym.disturbance import Disturbance
from irt_gym.envs import TrackingEnv

WINDY = Disturbance(wind_mps=2, gust_mps=0.5, sensor_noise=0.005)


def watch(disturbance=WINDY, battery_pct=100):
    """One sortie of five minutes or so, in a mission that could use more."""
    drone = Multirotor(capacity_j=70_000, charge_w=0, battery_pct=battery_pct)
    target = Target([0, 500], [[200, 0], [200, 500]])
    return replace(
        load_scenario("Relay3D"), trackers=(drone,), target=target, duration_s=500, disturbance=disturbance
    )


def planned(energy_factor):
    mission = watch(Disturbance())
    thirsty = replace(mission.vehicle, energy_factor=energy_factor)
    return rollout(TrackingEnv(replace(mission, trackers=(thirsty,))), make_agent("heuristic"))


class Follower(Agent):
    control, knowledge = "direct", "future"

    def __init__(self, flight):
        self.plan = Trajectory(flight.times_s, flight.states, flight.inputs)

    def begin(self, env, seed):
        self.env, self.feedback = env, following(env.mission, self.plan)

    def act(self, observation):
        return self.env.direct_actions(self.feedback.inputs(self.env.decode(observation), Deadline(None)))


def follow(plan, mission):
    agent = Follower(plan)
    flight = rollout(TrackingEnv(mission, control="direct"), agent, 10_000)
    assert flight.success
    return flight, agent.feedback.policy.has_drifted


def test_it_keeps_to_the_planned_track_in_a_wind_that_the_plan_did_not_know():
    plan = planned(energy_factor=1.1)
    flight, has_drifted = follow(plan, watch())
    off_m = np.linalg.norm((flight.states - plan.states)[80:220, 0, :3], axis=1)
    assert np.median(off_m) < 3
    assert not has_drifted


def test_it_stays_on_with_the_battery_that_the_plan_kept_in_hand():
    plan = planned(energy_factor=1.3)
    flight, _ = follow(plan, watch())
    assert flight.in_range_s == pytest.approx(planned(energy_factor=1.0).in_range_s, rel=0.1)
    assert flight.in_range_s > 1.15 * plan.in_range_s


def test_a_battery_short_of_the_plan_starts_a_new_search():
    flight, has_drifted = follow(planned(energy_factor=1.0), watch(battery_pct=70))
    assert has_drifted
    assert flight.in_range_s > 100
