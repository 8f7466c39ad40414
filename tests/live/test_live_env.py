"""Real drones are one more face of the environment."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import baselines
from baselines.evaluation.running.live_mission import fly
from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym import InputError
from irt_gym.envs import TrackingEnv
from irt_gym.live import LiveEnv
from irt_gym.site import Ground
from irt_gym.targets import Target


def test_the_spaces_and_the_first_observation_are_the_simulators(walk):
    simulated = TrackingEnv(walk(drones=2))
    with LiveEnv(walk(drones=2), rehearse=True) as live:
        observation, info = live.reset()
    assert (live.observation_space, live.action_space) == (
        simulated.observation_space,
        simulated.action_space,
    )
    assert np.allclose(observation, simulated.reset()[0], atol=1e-3)
    assert info.keys() == simulated.reset()[1].keys()


@pytest.mark.parametrize("agent", ["heuristic", "mpc", "ocp"])
def test_an_agent_does_nearly_as_well_as_in_the_simulator(walk, agent):
    mission = walk(200, lead_time=40)
    simulated = baselines.run(mission, agent, baseline=False).record
    run = fly(mission, agent, rehearse=True)
    assert run.record["success"]
    assert run.record["knowledge"] == simulated["knowledge"]
    assert run.record["in_range_s"] > simulated["in_range_s"] - 35 > 100
    seen = run.flight.mission.sees(run.flight.times_s, run.flight.states)
    assert run.record["in_range_s"] == pytest.approx(seen.sum(), abs=2)


def test_orders_and_features_are_flown_too(walk, rehearse):
    options = {"control": "orders", "observation": "features"}
    seen = []
    flown = rehearse(walk(), agent=lambda observation: seen.append(observation) or [1], **options)
    assert np.allclose(seen[0], TrackingEnv(walk(), **options).reset()[0], atol=1e-3)
    assert flown.flight.score_s > 40


def test_a_feed_leaks_nothing_of_its_future(walk):
    def observations(turn_m):
        feed = Target([0, 10, 20, 30, 60], [[0, 0], [0, 20], [0, 40], [0, 60], [turn_m, 60]])
        with LiveEnv(walk(60), feeds=[feed], rehearse=True) as env:
            env.reset()
            seen = [env.step(np.zeros(3))[0] for _ in range(8)]
        assert np.allclose(env.decode(seen[1]).target_m[0], [0, 20], atol=0.1)
        return np.array(seen)

    left = observations(-90)
    right = observations(90)
    assert np.array_equal(left[:4], right[:4])
    assert not np.allclose(left[-1], right[-1])


def test_over_a_slope_the_heights_count_from_the_ground(walk, rehearse):
    ground = Ground(np.outer(np.arange(12) * 10.0, np.ones(12)) + 500, (-500.0, -200.0), (100.0, 100.0))
    mission = replace(walk(), ground=ground)
    flown = rehearse(mission)
    heights_m = flown.truth[:, 0, 2] - ground.height_m(flown.truth[:, 0])
    assert flown.flight.success
    assert np.ptp(ground.height_m(flown.truth[:, 0])) > 10
    assert 33 < heights_m.max() < 40


def test_drones_that_run_by_themselves_set_the_clock(walk, fleet_on_loopback):
    rehearsal, addresses = fleet_on_loopback(walk(100))
    with LiveEnv(walk(100), addresses, [walk(100).path], arm=True) as env:
        flight = rollout(env, make_agent("heuristic"))
    assert flight.in_range_s > 30
    assert not rehearsal.copters[0].is_armed


def test_the_folder_is_written_as_it_flies_and_never_replaced_unasked(walk, tmp_path):
    found = {}

    def look(rehearsal):
        if rehearsal.mission_s == 30.4:
            found["rows"] = list(csv.DictReader((tmp_path / "trajectory.csv").read_text().splitlines()))
            found["outcome"] = json.loads((tmp_path / "result.json").read_text())["outcome"]

    run = fly(walk(90), lambda observation: np.array([0, 0.2, 1]), rehearse=True, script=look, out=tmp_path)
    rows = list(csv.DictReader((tmp_path / "trajectory.csv").read_text().splitlines()))
    assert found["outcome"] == "unfinished"
    assert [row["z_1"] for row in found["rows"]] == [row["z_1"] for row in rows[:31]]
    assert json.loads((tmp_path / "result.json").read_text())["in_range_s"] == run.flight.in_range_s > 20
    assert "Drone 1 has landed" in (tmp_path / "events.csv").read_text()
    with pytest.raises(InputError, match="--force"):
        fly(walk(90), "heuristic", rehearse=True, out=tmp_path)


@pytest.mark.parametrize(
    ("task", "arguments", "complaint"),
    [
        ("FixedWing3D", {"rehearse": True}, "Only multirotors"),
        ("Relay3D", {"drones": ["udp:0"]}, "each of the 2 drones"),
        ("Relay3D", {"drones": ["udp:0@1", "udp:0@1"]}, "same address"),
        ("Relay3D", {"drones": ["udp:0@1", "udp:0@2"]}, "Give a feed"),
        ("Relay3D", {"drones": ["udp:0@1", "udp:0@2"], "feeds": ["nmea:udp:0"]}, "not on the map"),
        ("Relay3D", {"drones": ["udp:0"], "rehearse": True}, "not both"),
    ],
)
def test_a_request_that_cannot_be_flown_is_refused(task, arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        LiveEnv(task, arm=True, **arguments)
