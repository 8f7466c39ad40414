"""The simulator on real sites: terrain, stand-off, radio, lead time and each tracker's own camera."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from baselines.benchmarks.fleet_missions import draw_fleet_mission
from irt_gym import FixedWing, InputError, Multirotor, Range, Scenario, Target, load_scenario
from irt_gym.envs import TrackingEnv
from irt_gym.options import configure
from irt_gym.scenario_file import read_scenario, write_scenario
from irt_gym.simulation import Simulator, Status
from irt_gym.site import Airspace, Circle, Ground
from irt_gym.site.detours import Detours

EAST_M = np.arange(-1000.0, 2001, 10)
UP, LEVEL, EASTWARD = [0, 0, 1], [0, 0, 0], [1, 0, 0]


def ground_of(heights_m):
    """Ground that changes only to the east."""
    return Ground(np.tile(heights_m, (2, 1)), (EAST_M[0], -5000), (10, 10_000))


def standing(*place_m):
    return Target([0, 1], [place_m, place_m])


def mission(target=None, drone=None, **changes):
    stated = {"range": Range(108, at_height_m=120), "duration_s": 600} | changes
    return Scenario(trackers=(drone or Multirotor(),), target=target or standing(0, 0), **stated)


def hovering(scenario, *places_m, velocity_mps=(0, 0, 0)):
    """An environment without a failsafe, whose drones have been put at those places."""
    env = TrackingEnv(scenario, failsafe=False)
    env.reset(seed=0)
    env.simulator.states[0, :, :7] = [[*place_m, *velocity_mps, 0] for place_m in places_m]
    return env


def seen_s(scenario, *places_m):
    return hovering(scenario, *places_m).step(np.zeros(3 * len(places_m)))[-1]["in_range_time"]


def fly(env, action, steps):
    states = []
    for _ in range(steps):
        info = env.step(np.array(action, float))[-1]
        states.append(env.simulator.logged_states[0].copy())
    return np.concatenate(states), info


@pytest.mark.parametrize(("east_m", "expected_s"), [(125, 5), (130, 0), (-70, 5), (-75, 0)])
def test_the_cone_counts_from_the_targets_ground(east_m, expected_s):
    # At a height h above a slope of 1 in 4, the edge is at 0.9 h / (1 -+ 0.225): 127.7 m up, and 73.5 down.
    slope = mission(ground=ground_of(500 + EAST_M / 4))
    height_m = 100 if east_m < 0 else 110
    assert seen_s(slope, (east_m, 0, 500 + east_m / 4 + height_m)) == expected_s


@pytest.mark.parametrize(("wall_m", "expected_s"), [(50, 5), (51, 0)])
def test_a_wall_hides_the_target(wall_m, expected_s):
    # Half way from 1.5 m to 100 m, the line of sight is at 50.75 m.
    walled = mission(ground=ground_of(np.where(EAST_M == 100, wall_m, 0)), range=Range(500))
    assert seen_s(walled, (200, 0, 100)) == expected_s


def test_a_target_that_passes_below_is_unseen_within_the_stand_off():
    passing = mission(Target([0, 100], [(-10, 18), (990, 18)]), stand_off_m=30)
    # At 10 m/s it is within 30 m until x = 24, which is 3.4 s on.
    assert seen_s(passing, (0, 0, 100)) == pytest.approx(1.6, abs=1e-3)


def test_each_tracker_sees_with_its_own_camera():
    team = (Multirotor(), Multirotor(dock_x_m=20, gimbal_radius_m=300))
    mixed = replace(mission(), trackers=team, own_cameras=True)
    assert seen_s(mixed, (900, 0, 50), (290, 0, 50)) == 5
    assert seen_s(mixed, (290, 0, 50), (900, 0, 50)) == 0
    assert seen_s(replace(mixed, own_cameras=False), (900, 0, 50), (290, 0, 50)) == 0


def test_thin_air_costs_a_tenth_more_at_2000_m():
    used_pct = []
    for ground_m in (0, 2000):
        env = hovering(mission(ground=ground_of(ground_m + 0 * EAST_M)), (50, 0, ground_m + 100))
        used_pct.append(100 - fly(env, LEVEL, 1)[1]["battery"][0])
    assert used_pct[1] / used_pct[0] == pytest.approx(np.sqrt(1.225 / 1.0066), abs=1e-3)


@pytest.mark.parametrize(("peak_m", "outcome"), [(20, None), (21, "limit_passed")])
def test_a_peak_passed_within_a_second_counts_against_the_floor(peak_m, outcome):
    peak = Ground(np.tile([0, 0, peak_m, 0, 0], (2, 1)), (103, -5000), (1, 10_000))
    env = TrackingEnv(mission(ground=peak), control="direct")
    env.reset(seed=0)
    env.simulator.states[0, 0, :7] = [100.8, 0, 50, 14, 0, 0, 0]
    assert env.step(np.zeros(3))[-1].get("outcome") == outcome


def test_guided_flight_holds_its_height_above_a_slope_and_slows_for_it():
    ramp = mission(ground=ground_of(np.clip(EAST_M - 200, 0, 400) / 2))
    states, _ = fly(hovering(ramp, (50, 0, 80)), EASTWARD, 16)
    heights_m = ramp.heights_m(states)[:, 0]
    on_ramp = (states[:, 0, 0] > 300) & (states[:, 0, 0] < 500)
    assert states[-1, 0, 0] > 700
    assert np.abs(heights_m - 80).max() < 6  # it rounds the foot and the crest
    assert states[on_ramp, 0, 3] == pytest.approx(9, abs=0.1)  # nine tenths of 5 m/s, up 1 in 2


def test_the_observation_has_the_height_above_the_ground():
    flat = hovering(mission(), (300, 0, 80))
    hilly = hovering(mission(ground=ground_of(500 + EAST_M / 4)), (300, 0, 655))
    observation = hilly.simulator.observe()[0]
    assert observation == pytest.approx(flat.simulator.observe()[0])
    assert hilly.decode(observation).states[0, 2] == pytest.approx(655, abs=1e-3)


@pytest.mark.parametrize("seed", range(1000, 1012))
def test_no_policy_fails_over_hills_and_the_score_is_the_rule_sampled_finely(seed):
    hills = draw_fleet_mission("hills", seed, longest_s=400)
    simulator = Simulator(*configure(hills))
    simulator.reset([None])
    rng = np.random.default_rng(seed)
    logged = []
    while not simulator.episodes["status"][0]:
        states = simulator.states[0]
        target_m = hills.targets_m(simulator.episodes["time_s"][0])[0]
        actions = np.c_[(target_m - states[:, :2]) / 100, np.ones(len(states))]
        simulator.step((actions + rng.normal(0, 0.7, actions.shape)).reshape(1, -1))
        logged.append(simulator.logged_states[0].copy())
    assert simulator.episodes["status"][0] == Status.SUCCESS

    states = np.concatenate([np.concatenate(logged)[: hills.duration_s], simulator.states])
    shares = (np.arange(20) + 0.5)[:, None, None, None] / 20
    accels = np.diff(states[..., 3:6], axis=0)
    between = np.repeat(states[None, 1:], 20, axis=0)
    between[..., :3] = states[:-1, :, :3] + shares * states[:-1, :, 3:6] + shares**2 * accels / 2
    times_s = (np.arange(hills.duration_s) + shares[..., 0, 0]).ravel()
    between = between.reshape(len(times_s), *states.shape[1:])
    sampled_s = hills.sees(times_s, between).any(axis=1).sum(axis=0) / 20
    assert simulator.in_range_by_target_s[0] == pytest.approx(sampled_s, abs=0.5)

    ground = hills.ground
    axes_m = [
        ground.origin_m[i] + ground.cell_m[i] * np.arange(ground.heights_m.shape[1 - i]) for i in (0, 1)
    ]
    under_m = RegularGridInterpolator(axes_m, ground.heights_m.T, bounds_error=False)(between[..., :2])
    is_away = np.linalg.norm(between[..., :2] - hills.starts_m[:, :2], axis=-1) > hills.vehicle.column_m + 1
    heights_m = (between[..., 2] - under_m)[is_away]
    assert not (heights_m < hills.vehicle.floor_m - 0.5).any()
    assert not (heights_m > hills.vehicle.ceiling_m + 0.5).any()


def test_the_failsafe_allows_for_the_climb_home_from_a_valley():
    hilltop = mission(ground=ground_of(1000 - np.clip(EAST_M, 0, None) / 2), duration_s=1500)
    env = TrackingEnv(replace(hilltop, trackers=(Multirotor(battery_pct=55, charge_w=0),)))
    env.reset(seed=0)
    states, info = fly(env, [1, 0, 1], 300)
    assert states[..., 0].max() > 1500
    assert info["outcome"] == "success"


def test_the_failsafe_says_when_a_site_is_too_steep():
    with pytest.warns(UserWarning, match="rises by up to 3.0 m for each metre"):
        TrackingEnv(mission(ground=ground_of(np.where(EAST_M > 500, 30, 0))))


def test_the_radio_range_is_a_limit_that_the_failsafe_keeps():
    tethered = load_scenario(mission(), radio_m=300)
    assert fly(hovering(tethered, (296, 0, 80)), EASTWARD, 1)[1]["outcome"] == "limit_passed"
    env = TrackingEnv(tethered)
    env.reset(seed=0)
    states, info = fly(env, [1, 0.3, 1], 120)
    assert 295 < np.hypot(*states[:, 0, :2].T).max() <= 300
    assert info["outcome"] == "success"


def test_the_way_round_a_zone_stays_within_the_radio_range():
    detours = Detours(Airspace(keep_out=(Circle((0, 150), 100),)))
    corners = detours.corners(np.zeros((2, 2)), [200, np.inf])
    is_beyond = np.linalg.norm(corners["place_m"], axis=1) > 200
    assert np.isinf(corners["to_dock_m"][:, 0]).tolist() == is_beyond.tolist()
    assert is_beyond.any()
    assert np.isfinite(corners["to_dock_m"][:, 1]).all()


def test_with_lead_time_all_of_the_log_counts_and_nothing_else():
    env = TrackingEnv(mission(duration_s=100), lead_time=80)
    env.reset(seed=0)
    _, info = fly(env, UP, 52)
    assert (info["time"], info["in_range_time"], info["outcome"]) == (260, 100, "success")


@pytest.mark.parametrize("task", ["Relay3D", "Pack3DRandom"])
def test_lead_time_delays_the_same_targets(task):
    plain = load_scenario(task, duration=500)
    changed = load_scenario(load_scenario(task, lead_time=30), duration=500, lead_time=70)
    plain, changed = (each.draw(np.random.default_rng(3)) for each in (plain, changed))
    times_s = np.arange(0, 501, 50)
    assert changed.duration_s == 640
    assert changed.targets_m(times_s + 70) == pytest.approx(plain.targets_m(times_s))
    assert changed.presence([69, 70, 570, 571])[:, 0].tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    "option",
    [{"terrain": "track"}, {"stand_off": 30}, {"lead_time": 10}, {"radio_m": 900}, {"own_cameras": True}],
)
def test_other_vehicles_refuse_each_option_by_name(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} is for multirotors, not a {FixedWing.kind}"):
        load_scenario("Race3D", **option)


def test_a_site_is_written_and_read_back_whole(tmp_path):
    (tmp_path / "walk.csv").write_text("time,lat,lon,ele\n0,46,8,500\n300,46.003,8,560\n")
    options = {"terrain": "track", "stand_off": 30, "lead_time": 45, "radio_m": 900, "own_cameras": True}
    site = load_scenario("Relay3D", target=tmp_path / "walk.csv", **options)
    write_scenario(site, tmp_path / "site.toml")
    read = read_scenario(tmp_path / "site.toml")
    for name in ("trackers", "ground", "stand_off_m", "lead_time_s", "own_cameras", "duration_s"):
        assert getattr(read, name) == getattr(site, name)
    assert read.track.projection == site.track.projection
    assert (read.path.times_s.tolist(), read.path.present_s) == ([45, 345], (45, 345))
    assert "format = 3" in (tmp_path / "site.toml").read_text()


def test_a_new_target_has_its_own_ground_read_or_is_refused(tmp_path):
    (tmp_path / "low.csv").write_text("time,lat,lon,ele\n0,46,8,100\n300,46.003,8,100\n")
    (tmp_path / "high.csv").write_text("time,lat,lon,ele\n0,47,8,900\n300,47.003,8,900\n")
    path = tmp_path / "site.toml"
    path.write_text('terrain = "track"\n[vehicle]\nkind = "multirotor"\n[target]\nfile = "low.csv"\n')
    assert load_scenario(path, target=tmp_path / "high.csv").docks[0].place_m == pytest.approx((0, 0, 900))
    with pytest.raises(InputError, match="does not cover the new site"):
        load_scenario(read_scenario(path), target=tmp_path / "high.csv")


def test_two_drones_that_pass_vertically_within_a_second_are_too_close():
    pair = replace(mission(), trackers=(Multirotor(), Multirotor(dock_x_m=20)))
    env = TrackingEnv(pair, control="direct")
    env.reset(seed=0)
    env.simulator.episodes["closest_m"] = (
        10.2  # as near as they have been, so only their speed calls for a look
    )
    env.simulator.states[0, :, :7] = [[100, 0, 60, 0, 0, 5, 0], [109, 0, 65, 0, 0, -4, 0]]
    info = env.step(np.zeros(6))[-1]
    assert (info["outcome"], info["closest_m"]) == ("too_close", pytest.approx(9, abs=0.01))
