"""`ocp-feedback`, on short missions."""

from dataclasses import replace

import numpy as np
import pytest

from baselines import make_agent, rollout
from baselines.control.feedback.margins import steady_wind_mps, with_margins
from irt_gym import Line, Range, Scenario, Target
from irt_gym.disturbance import MODERATE, Disturbance
from irt_gym.envs import TrackingEnv
from irt_gym.tasks import task

SEED = 10_000


def fly(mission, agent="ocp-feedback", seed=SEED, **options):
    agent = make_agent(agent)
    return rollout(TrackingEnv(mission, control="direct", **options), agent, seed), agent.details()


def test_in_calm_air_it_is_ocp():
    ours, theirs = (fly("Relay1D", agent, duration=40)[0] for agent in ("ocp-feedback", "ocp"))
    assert np.array_equal(ours.inputs, theirs.inputs)


@pytest.mark.parametrize("seed", [SEED, SEED + 1])
def test_a_line_tracker_gets_home_where_the_open_loop_plan_does_not(seed):
    ours, theirs = (
        fly("Relay1D", agent, seed, duration=80, trackers=1, disturbance="moderate")[0]
        for agent in ("ocp-feedback", "ocp")
    )
    assert ours.success
    assert not theirs.success
    assert ours.in_range_s > 0.9 * fly("Relay1D", "ocp", duration=80, trackers=1)[0].in_range_s


def test_it_replans_for_the_battery_that_it_finds():
    mission = Scenario(
        trackers=(Line(base_m=0, battery_pct=25),),
        target=Target([0, 300], [0, 15]),
        range=Range(3),
        duration_s=300,
        until_reserve=True,
        disturbance=Disturbance(model_error=0.2),
    )
    flight, details = fly(mission)
    assert details["solves"] > details["fallbacks"]
    assert flight.in_range_s > 0.95 * flight.duration_s


@pytest.mark.parametrize(("name", "least_s"), [("FixedWing3D", 29.5), ("LiftingRotor3D", 26)])
def test_an_aircraft_keeps_the_target_in_wind(name, least_s):
    assert fly(name, duration=30, disturbance="moderate")[0].score_s > least_s


def test_aircraft_that_are_outrun_keep_most_of_the_plans_passes_in_wind():
    ours = fly("Race3DRandom", duration=60, disturbance="moderate")[0]
    assert ours.score_s > 0.75 * fly("Race3DRandom", "ocp", duration=60)[0].score_s


def test_a_fleet_follows_and_lands_in_wind():
    mission = replace(task("Relay3D"), target=Target([0, 300], [[200, 0], [200, 600]]), duration_s=300)
    assert fly(mission, disturbance="moderate")[0].score_s > 170


def test_the_plan_is_for_the_stated_wind_in_the_sensed_direction():
    mission = replace(task("FixedWing3D"), disturbance=MODERATE, forecast_wind_mps=(1, 0))
    cautious = with_margins(mission, steady_wind_mps(mission, np.array([1.0, 2.0])), gust_drift_s=2)
    assert cautious.forecast_wind_mps == pytest.approx((1, 3))
    assert cautious.range.radius_m == pytest.approx(39)
    assert cautious.vehicle.energy_factor == pytest.approx(1.1)
    assert not cautious.disturbance
