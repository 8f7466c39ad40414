import base64
import json
import re
from dataclasses import dataclass

import pytest

from baselines.control.agents import OcpAgent
from baselines.control.rules import HeuristicAgent, RandomAgent
from baselines.evaluation.comparing.comparison import compare, default_agents
from baselines.evaluation.episodes import flying as episodes
from baselines.evaluation.episodes import records
from baselines.evaluation.episodes.entrants import entrants
from baselines.evaluation.episodes.setup import Setup
from irt_gym import InputError, PlanningError
from irt_gym.scenario import Range, Scenario
from irt_gym.targets import Target
from irt_gym.vehicles import Line

SHORT = {"duration": 20}


@pytest.fixture
def flown(monkeypatch):
    """The seeds of the episodes really flown."""
    seeds, rollout = [], episodes.rollout
    monkeypatch.setattr(
        episodes, "rollout", lambda env, agent, seed: seeds.append(seed) or rollout(env, agent, seed)
    )
    return seeds


def test_agents_share_missions_and_seeds_differ():
    agents = {"one": HeuristicAgent(), "two": "heuristic"}
    result = compare("FixedWing3DRandom", agents, seed=3, options=SHORT)
    one, two = ([e["battery_left"][0] for e in result.episodes if e["agent"] == name] for name in agents)
    assert [episode["seed"] for episode in result.episodes] == [3, 4, 5, 6, 7] * 2
    assert one == two
    assert len(set(one)) == 5


def test_an_agent_cannot_choose_an_easier_mission():
    class Cheat(HeuristicAgent):
        def env_options(self):
            return {"radius": 1000, "preview": 0}

    cheat, honest = compare("Relay1D", [Cheat(), "heuristic"], options={"duration": 60}).episodes
    assert cheat["in_range_s"] == honest["in_range_s"] < 60
    assert cheat["settings"]["environment"]["preview"] == 0


def test_a_missing_plan_costs_one_episode():
    class Unlucky(HeuristicAgent):
        def begin(self, env, seed):
            if seed == 0:
                raise PlanningError("Too hard.")
            super().begin(env, seed)

    result = compare("FixedWing3DRandom", [Unlucky()], episodes=2, options=SHORT)
    failed, fine = result.episodes
    assert (failed["success"], failed["details"], fine["success"]) == (False, {"error": "Too hard."}, True)
    assert failed.keys() == fine.keys()
    assert "Unlucky failed on seed 0: Too hard." in str(result)


def test_a_fixed_mission_is_planned_and_bounded_once(flown, monkeypatch):
    bounded, bound = [], records.bound
    monkeypatch.setattr(records, "bound", lambda mission: bounded.append(mission) or bound(mission))
    result = compare("Relay1D", {"ocp": OcpAgent(), "random": "random"}, episodes=3, options={"duration": 60})
    assert (flown, len(bounded)) == ([0, 0, 1, 2], 1)
    assert [episode["seed"] for episode in result.episodes] == [0, 1, 2] * 2
    assert all(episode["in_range_s"] <= episode["upper_bound_s"] for episode in result.episodes)


def test_a_users_planner_may_be_random_so_flies_every_seed(flown):
    class Sampler(RandomAgent):
        knowledge = "future"

    compare("FixedWing3D", [Sampler()], episodes=2, options=SHORT)
    assert flown == [0, 1]


def test_a_rerun_resumes_and_other_work_is_refused(tmp_path, flown):
    def run(episodes, **more):
        return compare(
            "FixedWing3DRandom", ["random"], episodes=episodes, out=tmp_path, **{"options": SHORT} | more
        )

    first = run(1)
    assert run(2).episodes[0] == first.episodes[0]
    assert flown == [0, 1]
    saved = (tmp_path / "results.json").read_text()
    for other in ({"episodes": 1}, {"episodes": 2, "options": SHORT | {"radius": 9}}):
        with pytest.raises(InputError, match="holds other results"):
            run(**other)
    assert (flown, (tmp_path / "results.json").read_text()) == ([0, 1], saved)
    run(1, force=True)
    assert flown == [0, 1, 0]


def test_a_file_that_we_did_not_write_is_not_replaced(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(InputError, match="holds other results"):
        compare("FixedWing3D", ["random"], out=tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path):
    name = "<script>alert(1)</script> $\\bad{$"
    still = Scenario(
        trackers=(Line(base_m=0),), target=Target([0, 30], [1, 1]), range=Range(2), duration_s=30, name=name
    )
    compare(still, {f"_{name}": "heuristic"}, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    images = [base64.b64decode(text) for text in re.findall(r'base64,([^"]*)"', page)]
    assert images == [(tmp_path / file).read_bytes() for file in ("scores.png", "flights.png")]
    (episode,) = json.loads((tmp_path / "results.json").read_text())["episodes"]
    assert (episode["task"], episode["in_range_s"]) == (name, pytest.approx(30))


def test_a_users_vehicle_is_flown_by_its_own_equations():
    @dataclass(frozen=True, kw_only=True)
    class Cart(Line):
        kind = "cart"

        def rates(self, state, inputs, wind):
            return (state[1], inputs[0] / self.mass_kg, -0.5)

    scenario = Scenario(
        trackers=(Cart(base_m=0),), target=Target([0, 20], [1, 1]), range=Range(2), duration_s=20
    )
    (episode,) = compare(scenario, [HeuristicAgent()]).episodes
    assert episode["battery_left"] == pytest.approx([80 - 0.5 * 20])


def test_options_reach_only_the_agents_that_take_them():
    options = {"ocp_air.time_limit_s": 2, "time_limit_s": 9}
    found = {e.name: e.options for e in entrants(["ocp", "ocp-air", "heuristic", "random"], options)}
    assert found == {
        "ocp": {"time_limit_s": 9},
        "ocp-air": {"time_limit_s": 2},
        "heuristic": {},
        "random": {},
    }


def test_default_agents_are_those_that_fit():
    assert default_agents(Setup.of("Charging1D", {"trackers": 3})) == ["ocp", "mpc", "heuristic", "random"]
    assert "ppo" in default_agents(Setup.of("Charging1D"))
    assert "heuristic" not in default_agents(Setup.of("Charging1D", {"control": "direct"}))
