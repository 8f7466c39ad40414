"""All agents are scored on the same terms, and labelled by what they really used."""

import copy
import pickle

import numpy as np
import pytest

from baselines import Agent, compare, run
from irt_gym import Target
from irt_gym.envs import TrackingEnv

SHORT = {"duration": 60}


class Idle(Agent):
    knowledge = "present"

    def __init__(self, look=lambda env: None, **wanted):
        self.look, self.wanted, self.seen = look, wanted, []

    def env_options(self):
        return self.wanted

    def begin(self, env, seed):
        self.env = env

    def act(self, observation):
        self.look(self.env)
        self.seen.append(self.env.decode(observation).target_m)
        return np.zeros(self.env.action_space.shape)


@pytest.mark.parametrize(
    ("task", "look"),
    [
        ("Charging1DRandom", lambda env: env.mission),
        ("Charging1DRandom", lambda env: env.simulator.missions[0].path.position(50)),
        ("Charging1DRandom", lambda env: TrackingEnv("Charging1DRandom", **SHORT).reset(seed=0)),
        ("Charging1DRandom", lambda env: env.scenario.draw(np.random.default_rng(0))),
        ("Relay1D", lambda env: TrackingEnv("Relay1D").reset()),
        ("Relay1D", lambda env: env.scenario.target.points_m),
        ("Relay1D", lambda env: copy.deepcopy(env.scenario).path.velocity(50)),
        ("Relay1D", lambda env: pickle.loads(pickle.dumps(env.scenario)).path.velocity(50)),
    ],
)
def test_an_agent_that_reads_the_future_is_listed_so(task, look):
    honest = Idle(lambda env: (env.scenario.trackers, env.scenario.target.dimensions))
    result = compare(task, {"peeks": Idle(look), "honest": honest}, episodes=1, options=SHORT)
    assert [summary.knowledge for summary in result.summaries.values()] == ["future", "present"]
    assert result.remarks() == ["peeks says that it knows the present, but read the target's future."]
    assert type(result.traces["peeks"].mission.path) is Target


def test_rehearsing_on_other_missions_is_no_look_at_the_future():
    rehearses = Idle(lambda env: env.scenario.draw(np.random.default_rng(1)).path.position(50))
    assert run("Charging1DRandom", rehearses, options=SHORT).record["knowledge"] == "present"


@pytest.mark.parametrize(
    ("agent", "options", "knows"),
    [
        ("ppo", {}, "preview"),
        ("mpc", {"duration": 5}, "preview"),
        ("heuristic", SHORT, "present"),
        ("lookahead", SHORT, "preview"),
    ],
)
def test_our_own_agents_use_no_more_than_they_declare(agent, options, knows):
    assert run("Relay1D", agent, options=options).record["knowledge"] == knows


@pytest.mark.parametrize("task", ["Relay1D", "Relay3D"])
def test_an_agent_that_knows_the_present_is_shown_no_preview(task):
    present, curious = Idle(), Idle(preview=300)
    result = compare(task, {"present": present, "curious": curious}, options=SHORT)
    assert np.ptp(present.seen, axis=1).max() < 0.1 < 1 < np.ptp(curious.seen, axis=1).max()
    assert np.shape(present.seen) == np.shape(curious.seen)
    assert [episode["knowledge"] for episode in result.episodes] == ["present", "preview"]
    assert result.remarks()[0].startswith("curious chose a preview of 300 s, where the mission's is")


def test_a_preview_that_is_forecast_from_a_course_is_listed_so():
    target = Target([0, 60], [0, 30], course=Target([0, 60], [0, 40]))
    result = compare("Relay1D", ["heuristic", "lookahead"], options=SHORT | {"target": target})
    assert [episode["knowledge"] for episode in result.episodes] == ["present", "course"]


def test_an_agent_cannot_choose_its_reward():
    result = compare("Relay1D", [Idle(alpha=-100)], options=SHORT | {"radius": 100})
    assert result.episodes[0]["return"] == pytest.approx(60)
    assert "asked for its own alpha" in result.remarks()[0]


def test_a_failed_flight_scores_zero():
    record = run("Relay1D", lambda observation: [1, 1], options={"control": "direct", "radius": 100}).record
    assert (record["success"], record["score_s"]) == (False, 0)
    assert record["in_range_s"] > 0 > record["return"]


def test_a_note_stands_beside_a_mean_only_if_it_holds_on_every_seed():
    class Boastful(Idle):
        def details(self):
            return {"note": "Perfect."} if self.env.np_random_seed == 0 else {}

    assert compare("Relay1D", [Boastful()], options=SHORT).remarks() == ["Boastful: Perfect."]
    assert compare("Relay1D", [Boastful()], episodes=2, options=SHORT).remarks() == []


def test_a_planners_note_describes_the_flight_and_not_the_plan():
    flown = run("Relay1D", "ocp", options={"duration": 80, "disturbance": "moderate"})
    assert f"{flown.record['in_range_s']:.1f} s of" in flown.record["details"]["note"]
