import numpy as np
import pytest

from baselines.control.bound import upper_bound_s
from baselines.control.planner import best_plan
from baselines.control.planner.plan import follow_rule
from baselines.control.rules import HeuristicAgent, LookaheadAgent
from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym import ImpossibleMissionError, InputError
from irt_gym.envs import TrackingEnv
from irt_gym.options import load_scenario
from irt_gym.scenario import Range, Scenario
from irt_gym.targets import FAMILIES, Target
from irt_gym.vehicles import Line


def fly(task, agent="ocp", **options):
    return rollout(TrackingEnv(task, control="direct", **options), make_agent(agent))


@pytest.mark.parametrize(
    ("task", "floor_s", "gap"),
    [
        ("Endurance1D", 634, 0.1),
        ("Relay1D", 491.5, 0.015),
        ("Charging1D", 491.5, 0.015),
        ("Charging1DLong", 1479, 0.015),
    ],
)
def test_it_beats_the_authors_and_nears_the_bound(task, floor_s, gap):
    flight = fly(task)
    assert flight.success
    assert floor_s <= flight.in_range_s <= upper_bound_s(flight.mission) <= (1 + gap) * flight.in_range_s
    if not flight.mission.until_reserve:
        assert flight.states[-1, :, 0] == pytest.approx(-18, abs=0.05)


@pytest.mark.parametrize(
    ("task", "floor_s", "most_j"), [("FixedWing3D", 299.9, 9260), ("LiftingRotor3D", 295.5, 39_115)]
)
def test_it_holds_the_target_in_3d_on_little_energy(task, floor_s, most_j):
    flight = fly(task)
    assert flight.success
    assert flight.in_range_s >= floor_s
    assert flight.energy_used_j <= most_j


def test_it_wins_a_lap_of_the_race_and_says_why_it_cannot_hold_the_car():
    mission = load_scenario("Race3D", duration=70)
    solution = best_plan(mission)
    assert "impossible" in solution.message
    rival_s = max(follow_rule(mission).in_range_s, fly(mission, "ocp-setpoint").in_range_s)
    assert solution.plan.in_range_s >= 1.25 * rival_s


@pytest.mark.parametrize("task", ["Charging1D", "Endurance1D", "Race3D"])
def test_even_with_no_time_it_is_never_below_the_rules(task):
    mission = load_scenario(task, duration=700 if task == "Endurance1D" else 100)
    rules_s = [rollout(TrackingEnv(mission), rule()).in_range_s for rule in (HeuristicAgent, LookaheadAgent)]
    assert best_plan(mission, time_limit_s=1e-6).plan.in_range_s == pytest.approx(max(rules_s), abs=0.02)


def test_bases_on_either_side_share_the_watch(handover):
    assert best_plan(handover).plan.in_range_s == pytest.approx(100, abs=0.05)


@pytest.mark.parametrize("count", [1, 3, 6])
def test_it_beats_the_heuristic_on_missions_it_has_never_seen(count):
    rng = np.random.default_rng(count)
    sides = [-1 if index % 2 else 1 for index in range(count)]
    trackers = [
        Line(base_m=5 + 22 * side, charger_edge_m=5 + 20 * side, battery_pct=rng.uniform(25, 40))
        for side in sides
    ]
    target = FAMILIES["any_line"].draw(rng, 400)
    mission = Scenario(trackers=trackers, target=target, range=Range(6), duration_s=400)
    plan = best_plan(mission).require_plan()
    assert plan.success
    assert follow_rule(mission).in_range_s + 10 < plan.in_range_s <= upper_bound_s(mission)


def test_it_plans_with_a_battery_that_fills_at_the_charger():
    """The target comes by only at the end, long after the battery is full."""
    tracker = Line(base_m=0, charger_edge_m=3, charge_rate=0.5, battery_pct=90, max_x_m=20)
    target = Target([0, 150, 200, 300], [80, 80, 15, 15])
    plan = best_plan(
        Scenario(trackers=(tracker,), target=target, range=Range(5), duration_s=300)
    ).require_plan()
    assert plan.trajectory.states[:, 0, -1].max() == 100
    assert plan.in_range_s > 105


def test_a_still_target_in_range_costs_only_hovering():
    mission = Scenario(
        trackers=(Line(base_m=0),), target=Target([0, 1], [2, 2]), range=Range(5), duration_s=60
    )
    plan = best_plan(mission).require_plan()
    assert plan.in_range_s == 60
    assert plan.battery_left_pct == pytest.approx(80 - 0.085 * 60, abs=0.01)


@pytest.mark.parametrize("task", ["Charging1D", "Endurance1D", "FixedWing3D", "LiftingRotor3D", "Race3D"])
@pytest.mark.parametrize("duration", [1, 7])
def test_the_shortest_missions_plan(task, duration):
    assert best_plan(load_scenario(task, duration=duration)).require_plan().duration_s == duration


@pytest.mark.parametrize("task", ["Charging1D", "Endurance1D", "FixedWing3D"])
def test_with_no_time_it_returns_a_feasible_plan_and_says_so(task):
    solution = best_plan(load_scenario(task), time_limit_s=1e-6)
    assert solution.status == "time limit"
    assert solution.plan.success
    assert "heuristic" in solution.message


@pytest.mark.parametrize(("task", "ends"), [("Relay1D", "824 s"), ("LiftingRotor3D", r"17\d\d s")])
def test_a_battery_that_cannot_last_is_reported_with_when(task, ends):
    with pytest.raises(ImpossibleMissionError, match=f"battery ends first.*{ends}"):
        fly(task, duration=3600)


def test_it_names_the_control_mode_it_needs():
    with pytest.raises(InputError, match='needs control="direct"'):
        rollout(TrackingEnv("Relay1D"), make_agent("ocp"))


@pytest.mark.parametrize("agent_name", ["ocp", "ocp-air"])
def test_the_note_describes_the_flight_and_not_the_plan(agent_name):
    agent = make_agent(agent_name)
    flight = rollout(TrackingEnv("FixedWing3D", control="direct", duration=30, wind=3), agent)
    assert flight.in_range_s < 29 and agent.solution.plan.always_in_range
    assert f"in range for {flight.in_range_s:.1f} s of 30 s" in agent.details()["note"]
    assert "throughout" not in agent.details()["note"]


def test_the_plan_ignores_the_disturbance_that_then_breaks_it():
    calm = load_scenario("Relay1D", duration=200)
    assert fly(calm).success
    agent = make_agent("ocp")
    assert not rollout(TrackingEnv(calm, control="direct", disturbance="moderate"), agent).success
    assert "and failed" in agent.details()["note"]
