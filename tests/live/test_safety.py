"""Each hazard of docs/flying.md, staged in a rehearsal and judged by what the copters really did."""

import itertools
import os
import signal
import threading

import numpy as np
import pytest

from baselines.evaluation.running.live_mission import fly
from irt_gym import InputError, PlanningError
from irt_gym.live import LiveEnv
from irt_gym.live.autopilot import Mode
from irt_gym.site.zones import Circle

NORTH = np.array([0, 0.2, 1])


def test_nothing_is_armed_without_the_word(walk):
    with pytest.raises(InputError, match="without your word"):
        LiveEnv(walk(), ["udp:0"], ["nmea:udp:0"])


def test_a_refused_word_arms_nothing(walk, fleet_on_loopback):
    rehearsal, addresses = fleet_on_loopback(walk())
    with LiveEnv(walk(), addresses, [walk().path], arm=lambda: False) as env:
        env.reset()
        with pytest.raises(InputError, match="nothing was armed"):
            env.step(NORTH)
    assert not rehearsal.radios[0].commands_heard


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        (lambda copter: copter.place_m.put(0, 25), r"Drone 2 is 5\.0 m from its dock, at 46\.2000"),
        (lambda copter: copter.parameters.update(FS_GCS_ENABLE=0), "Set FS_GCS_ENABLE to 1"),
        (lambda copter: copter.parameters.update(FS_GCS_TIMEOUT=120), "Set FS_GCS_TIMEOUT"),
        (lambda copter: copter.parameters.update(SYSID_MYGCS=7), "Set SYSID_MYGCS to 255"),
        (lambda copter: copter.parameters.pop("FS_GCS_ENABLE", None), "has not said how its failsafe"),
        (lambda copter: copter.arm(), "armed already"),
    ],
)
def test_one_unfit_drone_keeps_all_on_the_ground(walk, fault, complaint):
    env = LiveEnv(walk(drones=2), rehearse=True, script=lambda rehearsal: fault(rehearsal.copters[1]))
    with pytest.raises(InputError, match=complaint):
        env.reset()
    assert not any(radio.commands_heard for radio in env.rehearsal.radios)


def test_a_drone_that_is_carried_off_its_dock_is_not_launched(walk, rehearse):
    def script(rehearsal):
        if rehearsal.mission_s == 1:
            rehearsal.copters[0].place_m[0] += 8

    actions = iter([np.zeros(3)])
    flown = rehearse(walk(80), script, lambda observation: next(actions, NORTH))
    assert not flown.radios[0].commands_heard
    assert "is not launched: it is 8.0 m from its dock" in flown.events


def test_a_pilot_is_never_overridden(walk, rehearse):
    heard = []

    def script(rehearsal):
        if rehearsal.mission_s == 30:
            rehearsal.copters[0].mode = Mode.LOITER
        if rehearsal.mission_s == 30.4:
            heard.append(rehearsal.radios[0].commands_heard.copy())
        if rehearsal.mission_s == 50:  # not even when the mode comes back
            rehearsal.copters[0].mode = Mode.GUIDED
        if rehearsal.mission_s == 70:
            assert rehearsal.copters[0].mode == Mode.GUIDED, "our heartbeats go on"
            rehearsal.copters[0].mode = Mode.RTL

    flown = rehearse(walk(150, drones=2), script)
    assert flown.radios[0].commands_heard == heard[0]
    assert flown.flight.outcome == "taken_over"
    assert flown.truth[5 * 90, 1, 2] > 10, "the other flies on"
    assert all(flown.is_home)


@pytest.mark.parametrize("direction", ["is_sending", "is_hearing"])
def test_a_lost_drone_comes_home_by_its_own_failsafe_and_the_others_return(walk, rehearse, direction):
    def script(rehearsal):
        setattr(rehearsal.radios[0], direction, not 25 < rehearsal.mission_s < 85)

    flown = rehearse(walk(130, drones=2), script)
    assert flown.copters[0].mode == Mode.RTL
    assert flown.flight.outcome in ("drone_lost", "taken_over")
    assert all(flown.is_home)
    if direction == "is_sending":
        assert "Drone 1 is lost, last at 46.200" in flown.events
        assert flown.truth[5 * 75, 1, 2] < 1


def test_a_drone_that_is_never_heard_again_ends_the_mission(walk, rehearse):
    def script(rehearsal):
        rehearsal.radios[0].is_sending = rehearsal.mission_s < 20

    flown = rehearse(walk(600), script)
    assert (flown.flight.outcome, all(flown.is_home)) == ("drone_lost", True)
    assert flown.flight.duration_s < 100
    assert flown.flight.in_range_s < 25, "a lost drone sees nothing"


def test_a_link_that_is_seconds_late_counts_as_lost(walk, rehearse):
    queued = []

    def script(rehearsal):
        link = rehearsal.radios[0].channel.link
        late_s = np.clip((rehearsal.mission_s - 15) / 2, 0, 6)  # slowly, so that it never falls silent
        link.write = lambda data: queued.append((rehearsal.elapsed_s() + late_s, data))
        while queued and queued[0][0] <= rehearsal.elapsed_s():
            type(link).write(link, queued.pop(0)[1])

    flown = rehearse(walk(600), script)
    assert (flown.flight.outcome, flown.copters[0].mode) == ("drone_lost", Mode.RTL)


def test_a_short_dropout_costs_nothing(walk, rehearse):
    def script(rehearsal):
        rehearsal.radios[0].is_sending = not 30 < rehearsal.mission_s < 34

    flown = rehearse(walk(), script)
    assert flown.flight.success
    assert "is heard again" in flown.events


def test_a_dropout_on_the_dock_delays_a_launch_no_longer_than_it_lasts(walk, rehearse):
    def script(rehearsal):
        rehearsal.radios[0].is_sending = not 0 < rehearsal.mission_s < 6

    actions = iter([np.zeros(3)])
    flown = rehearse(walk(90), script, lambda observation: next(actions, NORTH))
    assert flown.truth[5 * 15, 0, 2] > 1


def test_a_battery_that_falls_twice_as_fast_still_lands_above_its_reserve(walk, rehearse):
    def script(rehearsal):
        rehearsal.copters[0].energy_factor = 2.0
        if rehearsal.mission_s > 60 and not rehearsal.copters[0].is_armed:
            rehearsal.copters[0].battery_pct = 16  # no second sortie

    away = np.array([0, 1, 1])
    flown = rehearse(walk(280, battery_pct=30), script, lambda observation: away)
    assert flown.flight.success
    assert 15 < flown.truth[..., 3].min() < 20
    assert flown.truth[..., 1].max() > 700


def test_a_drone_whose_battery_is_unknown_returns_and_stays(walk, rehearse):
    def script(rehearsal):
        rehearsal.radios[0].has_gauge = rehearsal.mission_s < 20

    flown = rehearse(walk(150), script)
    assert flown.truth[5 * 20, 0, 2] > 20
    assert not flown.truth[5 * 60 :, 0, 2].any()


def test_reckless_commands_keep_the_limits_with_room_to_spare(walk, rehearse):
    def collide(observation):  # each makes for the other's side of a zone, and as high as it can
        return np.array([0.1, 1, 1, -0.1, 1, 1])

    flown = rehearse(walk(drones=2, keep_out=[Circle((10, 120), 40)], radio_m=250), agent=collide)
    places_m = flown.truth[..., :3]
    assert flown.flight.success
    assert np.linalg.norm(places_m[:, 0] - places_m[:, 1], axis=-1).min() > 14
    assert 45 < np.linalg.norm(places_m[..., :2] - [10, 120], axis=-1).min() < 70
    assert 36 < places_m[..., 2].max() < 39
    assert np.linalg.norm(places_m[:, 0, :2], axis=-1).max() < 245


def test_a_broken_rule_fails_the_mission_and_calls_the_drones_home(walk, rehearse):
    def updraught(rehearsal):
        if rehearsal.mission_s == 30:
            rehearsal.copters[0].place_m[2] += 10

    flown = rehearse(walk(600), updraught)
    assert (flown.flight.outcome, all(flown.is_home)) == ("limit_passed", True)
    assert flown.flight.duration_s < 100


def test_margins_need_room(walk):
    with pytest.raises(InputError, match="need 21 m"):
        LiveEnv(walk(drones=2, separation=15), rehearse=True)
    with pytest.raises(InputError, match="from a keep-out zone"):
        LiveEnv(walk(keep_out=[Circle((-50, 0), 45)]), rehearse=True)


def no_plan():
    raise PlanningError("The solver gave up.")


@pytest.mark.parametrize(
    ("trouble", "outcome"),
    [
        (no_plan, "agent_failed"),
        (lambda: np.full(3, np.nan), "agent_failed"),
        (lambda: os.kill(os.getpid(), signal.SIGINT) or NORTH, "stopped"),
    ],
)
def test_a_failed_solve_and_ctrl_c_bring_the_drones_home(walk, trouble, outcome):
    calls = itertools.count()
    run = fly(walk(600), lambda observation: trouble() if next(calls) == 5 else NORTH, rehearse=True)
    assert run.record["outcome"] == outcome
    assert run.flight.duration_s < 100
    assert run.flight.mission.is_docked(run.flight.states[-1]).all()
    assert run.flight.states[:, 0, 2].max() > 30


def test_an_agent_that_hangs_leaves_the_drones_hovering_and_then_home(walk, rehearse):
    has_landed = threading.Event()
    calls = itertools.count()

    def script(rehearsal):
        if rehearsal.mission_s == 24:
            rehearsal.patience_s = 0
        if rehearsal.mission_s > 30 and not rehearsal.copters[0].is_armed:
            has_landed.set()

    def agent(observation):
        if next(calls) == 5:
            has_landed.wait(60)
        return NORTH

    flown = rehearse(walk(600), script, agent)
    assert (flown.flight.outcome, all(flown.is_home)) == ("agent_failed", True)
    assert np.ptp(flown.truth[5 * 36 : 5 * 55, 0, :3], axis=0).max() < 0.5


def test_hanging_up_leaves_the_drones_to_their_failsafes(walk):
    env = LiveEnv(walk(600), rehearse=True)
    env.reset()
    for _ in range(5):
        env.step(NORTH)
    env.close(wait=False)
    (copter,) = env.rehearsal.copters
    assert copter.is_armed
    for _ in range(5 * 80):
        copter.advance(0.2)
    assert not copter.is_armed
    assert np.linalg.norm(copter.place_m) < 1
