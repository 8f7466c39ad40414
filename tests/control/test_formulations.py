import signal
import threading
from dataclasses import replace

import numpy as np
import pytest

from baselines.control.formulation import (
    AlwaysInRange,
    Formulation,
    NotAlwaysInRange,
    SetPoint,
    SolverOptions,
    Stage,
)
from baselines.control.planner.plan import first_guess, replay
from baselines.control.solve import solve
from baselines.control.solver.interrupts import Deadline
from baselines.control.solver.transcription import Transcription
from baselines.flight import rollout
from baselines.registry import make_agent
from irt_gym import ImpossibleMissionError, InputError, PlanningError
from irt_gym.envs import TrackingEnv
from irt_gym.options import load_scenario
from irt_gym.scenario import Range, Scenario
from irt_gym.targets import Target
from irt_gym.vehicles import Line


def fly(task, agent, **options):
    return rollout(TrackingEnv(task, control="direct", **options), make_agent(agent))


def test_set_point_tracking_lasts_as_long_as_the_authors():
    assert fly("Endurance1D", "ocp-setpoint").duration_s == pytest.approx(430.4, abs=3)


def test_always_in_range_outlasts_the_authors_and_never_misses():
    flight = fly("Endurance1D", "ocp-air")
    assert flight.success
    assert flight.duration_s >= 563
    assert flight.in_range_s == pytest.approx(flight.duration_s, abs=1e-6)


def test_the_papers_recipe_keeps_a_record_of_its_three_stages():
    agent = make_agent("ocp-paper")
    flight = rollout(TrackingEnv("Relay1D", control="direct", duration=100), agent)
    stages = agent.details()["stages"]
    assert len(stages) == 3
    assert flight.in_range_s == pytest.approx(max(stage["in_range_s"] or 0 for stage in stages), abs=0.03)
    assert flight.in_range_s > 80


@pytest.mark.parametrize("solver", ["fatrop", "ipopt"])
def test_least_energy_matches_the_closed_form(solver):
    """Dragged along by the edge of the range at the very end: min of a x''^2 + b x'^2 to D, free speed."""
    target = Target([0, 39.9, 40], [0, 0, 30])
    mission = Scenario(
        trackers=(Line(base_m=0),), target=target, range=Range(20), duration_s=40, until_reserve=True
    )
    formulation = Formulation(AlwaysInRange(), None, False, 1, SolverOptions(solver, 1e-8))
    solved = Transcription(mission, formulation.objective, 40, 1, formulation.solver).solve(
        mission.trackers, first_guess(mission), Deadline(), margin_m=0, anchor=0, battery_weight=1
    )[0]
    lag_s = np.sqrt(100 * 0.283**2 / 0.566)
    expected_pct = 0.085 * 40 + 0.566 * 10**2 / (40 - lag_s * np.tanh(40 / lag_s))
    assert 80 - replay(mission, solved).battery_left_pct[0] == pytest.approx(expected_pct, rel=1e-3)


@pytest.mark.parametrize("task", ["Charging1D", "FixedWing3D", "LiftingRotor3D"])
def test_the_optimiser_and_the_simulator_share_their_physics(task):
    mission = load_scenario(task, duration=30)
    solver = Transcription(mission, SetPoint(q=0.01), 30, 1, SolverOptions(tolerance=1e-4))
    solved, outcome = solver.solve(
        mission.trackers, first_guess(mission), Deadline(), anchor=0.1, battery_weight=1
    )
    assert outcome.status == "converged"
    assert replay(mission, solved).trajectory.states == pytest.approx(solved.states, abs=5e-3)


@pytest.mark.parametrize("any_tracker", ["product", "smooth-min", "clamp", "mpcc"])
@pytest.mark.parametrize("regulariser", ["none", "quadratic", "hinge", "gated"])
def test_every_not_always_in_range_variant_finds_the_handover(handover, any_tracker, regulariser):
    objective = NotAlwaysInRange(alpha=-2, regulariser=regulariser, any_tracker=any_tracker)
    plan = solve(handover, Formulation(objective)).require_plan()
    assert plan.in_range_s > 95  # staying at the bases gives 67 s


@pytest.mark.parametrize("any_tracker", ["smooth-min", "clamp", "mpcc"])
def test_every_always_in_range_variant_finds_the_handover(handover, any_tracker):
    plan = solve(handover, Formulation(AlwaysInRange(any_tracker=any_tracker))).require_plan()
    assert plan.in_range_s == pytest.approx(100)


@pytest.mark.parametrize("any_tracker", ["smooth-min", "mpcc"])
def test_a_set_point_for_the_nearest_tracker_saves_the_other(handover, any_tracker):
    rich = replace(handover, trackers=tuple(replace(t, battery_pct=80) for t in handover.trackers))
    nearest, both = (
        solve(rich, Formulation(SetPoint(any_tracker=way))).require_plan() for way in (any_tracker, "all")
    )
    assert nearest.in_range_s == pytest.approx(100)
    assert nearest.battery_left_pct.sum() > both.battery_left_pct.sum() + 20


def test_a_large_error_cannot_outbid_the_reserve(handover):
    plan = solve(handover, Formulation(SetPoint(q=10))).require_plan()
    assert plan.battery_left_pct == pytest.approx(10, abs=0.01)


def test_a_soft_constraint_may_start_out_of_range_and_a_hard_one_may_not():
    mission = load_scenario("Relay1D", duration=100, trackers=1)
    assert 80 < solve(mission, Formulation(AlwaysInRange(soft_weight=1))).require_plan().in_range_s < 100
    with pytest.raises(ImpossibleMissionError, match=r"starts 10\.0 m outside.*Try the soft"):
        solve(mission, Formulation(AlwaysInRange())).require_plan()


def test_always_in_range_is_impossible_in_the_race():
    with pytest.raises(ImpossibleMissionError, match="farther away than any tracker can fly"):
        fly("Race3D", "ocp-air")


def test_a_hard_constraint_that_the_battery_cannot_keep_is_no_plan():
    mission = replace(load_scenario("Endurance1D", duration=700), until_reserve=False)
    solution = solve(mission, Formulation(AlwaysInRange()))
    assert (solution.status, solution.plan) == ("failed", None)


def test_a_solve_that_does_not_converge_is_no_plan(handover):
    solution = solve(handover, Formulation(solver=SolverOptions(max_iterations=2)))
    assert {stage.status for stage in solution.stages} == {"not converged"}
    with pytest.raises(PlanningError, match="No stage converged"):
        solution.require_plan()


def test_a_free_duration_ends_when_the_battery_must_and_warns_of_alpha_zero(handover):
    alone = replace(handover, trackers=(Line(base_m=0, battery_pct=13),), target=Target([0, 1], [0, 0]))
    plan = solve(alone, Formulation(free_duration=True)).require_plan()
    assert plan.mission.duration_s == int(3 / 0.085)
    with pytest.warns(UserWarning, match="alpha = 0"):
        solve(alone, Formulation(NotAlwaysInRange(alpha=0, beta=1), free_duration=True))


@pytest.mark.parametrize("solver", ["fatrop", "ipopt"])
def test_a_deadline_and_ctrl_c_both_stop_a_solver_midway(solver):
    mission = load_scenario("FixedWing3D", duration=60)
    problem = Transcription(mission, SetPoint(), 60, 1, SolverOptions(solver, 1e-9))

    class Countdown(Deadline):
        def __init__(self, then):
            super().__init__()
            self.checks, self.then = 0, then

        @property
        def passed(self):
            self.checks += 1
            return self.checks >= 5 and self.then()

    def run(deadline):
        return problem.solve(mission.trackers, first_guess(mission), deadline, anchor=0, battery_weight=1)[1]

    outcome = run(Countdown(lambda: True))
    assert outcome.status == "time limit"
    assert outcome.iterations < 10
    if threading.current_thread() is threading.main_thread():
        interrupted = Countdown(lambda: bool(signal.raise_signal(signal.SIGINT)))
        with pytest.raises(KeyboardInterrupt):
            run(interrupted)
        assert interrupted.checks < 10


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: NotAlwaysInRange(regulariser="hindge"), "Did you mean 'hinge'"),
        (lambda: NotAlwaysInRange(alpha=1, beta=0), "beta must be above 1"),
        (lambda: AlwaysInRange(any_tracker="product"), "any_tracker for always in range"),
        (lambda: Stage(k1=0), "k1 must be above 0"),
        (lambda: Formulation(stages=()), "at least one stage"),
        (lambda: solve(load_scenario("Charging1DRandom"), Formulation()), "is random"),
        (lambda: solve(load_scenario("Relay3D"), Formulation()), "cannot launch or land a multirotor"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
