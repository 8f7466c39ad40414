import copy

import gymnasium as gym
import numpy as np
import pytest

from irt_gym import InputError, Target, load_scenario
from irt_gym.course import CourseForecaster
from irt_gym.envs import TrackingEnv
from irt_gym.scenario_file import write_scenario
from irt_gym.targets import RandomTarget
from irt_gym.tracks import Projection

SPEED_MPS = 8.0
TIMES_S = np.arange(0, 1500.0, 2)


def polyline(*corners):
    """A road that rounds the corners, as a function of the distance along it."""
    corners = np.array(corners, complex)
    along_m = np.append(0, np.abs(np.diff(corners)).cumsum())
    rounding_m = np.linspace(0, 30, 7)
    return lambda distance_m: np.interp(distance_m[:, None] + rounding_m, along_m, corners).mean(axis=1)


def ride(places, course=None):
    return Target(TIMES_S, np.column_stack([places.real, places.imag]), course=course)


def errors_m(day, course, ahead_s=60.0):
    """Of the forecast, made every five seconds."""
    forecaster, times_s, forecasts_m = CourseForecaster(1), np.arange(0, 1200.0, 5), []
    forecaster.start(0, course)
    for time_s in times_s:
        forecaster.see(time_s, day.position([time_s]), day.velocity([time_s]))
        forecasts_m.append(forecaster.ahead_m([ahead_s])[0, 0])
    return times_s, np.linalg.norm(forecasts_m - day.position(times_s + ahead_s), axis=1)


ZIGZAG = polyline(*(500 * n + 400j * (n % 2) for n in range(30)))
ROADS = {
    "zigzag": ZIGZAG,
    "laps": lambda distance_m: 300 * np.exp(1j * distance_m / 300),
    "figure of eight": polyline(*[0, 600 + 600j, 600, 600j] * 6),
    "there and back": polyline(0, 2000, 2000 + 1000j, 2000, 0, -6000j),
    "hairpins": polyline(*(600 * ((n + 1) // 2 % 2) + 25j * (n // 2) for n in range(50))),
}


@pytest.mark.parametrize("road", ROADS)
def test_it_learns_the_pace_on_roads_that_repeat_cross_and_double_back(road):
    course, day = (ride(ROADS[road](pace * SPEED_MPS * TIMES_S)) for pace in (1, 0.85))
    noisy = Target(TIMES_S, day.points_m + np.random.default_rng(0).normal(0, 1, day.points_m.shape))
    times_s, misses_m = errors_m(noisy, course)
    is_moving = np.hypot(*noisy.velocity(times_s).T) > 1  # at rest in a U-turn, it is expected to wait
    assert misses_m[(times_s > 300) & is_moving].max() < 108  # in range, even as it slows for a sharp bend
    assert np.median(misses_m[times_s > 300]) < 20  # at the course's own pace it would be 72 m


def test_the_earlier_runs_stops_are_not_expected_again():
    moving_s = TIMES_S - np.clip(TIMES_S - 400, 0, 200)
    jitter_m = np.random.default_rng(0).normal(0, 1, (len(TIMES_S), 2)) @ [1, 1j]
    course = ride(ZIGZAG(SPEED_MPS * moving_s) + jitter_m)
    assert errors_m(ride(ZIGZAG(SPEED_MPS * TIMES_S)), course)[1].max() < 70


@pytest.mark.parametrize("stop_s", [0, 400], ids=["late start", "stop"])
def test_a_target_that_waits_is_expected_to_and_then_to_go_on_at_its_pace(stop_s):
    day = ride(ZIGZAG(SPEED_MPS * (TIMES_S - np.clip(TIMES_S - stop_s, 0, 300))))
    times_s, misses_m = errors_m(day, ride(ZIGZAG(SPEED_MPS * TIMES_S)))
    assert misses_m[(times_s > stop_s + 60) & (times_s < stop_s + 240)].max() < 40
    assert misses_m[times_s > stop_s + 310].max() < 25


@pytest.mark.parametrize(
    ("corners", "rejoined_s"),
    [
        ((0, 1000, 1000 - 800j, 2000 - 800j, 2000, 4000, 4000 + 9000j), 460),
        ((0, 1000, 4000 + 3000j, 4000 + 9000j), 670),
        ((3000, 4000, 4000 + 9000j), 0),
    ],
    ids=["detour", "short cut", "joins midway"],
)
def test_it_finds_a_target_that_comes_back_to_the_course(corners, rejoined_s):
    course = ride(polyline(0, 4000, 4000 + 9000j)(SPEED_MPS * TIMES_S))
    day = ride(polyline(*corners)(SPEED_MPS * TIMES_S))
    times_s, misses_m = errors_m(day, course)
    assert misses_m[(times_s >= rejoined_s) & (times_s < 1050)].max() < 60
    assert np.median(errors_m(day, course, 10.0)[1][times_s <= rejoined_s]) < 10


def test_one_lap_serves_as_the_course_of_many():
    lap_s = np.linspace(0, 2 * np.pi * 300 / SPEED_MPS, 100)
    lap_m = ROADS["laps"](SPEED_MPS * lap_s)
    course = Target(lap_s, np.column_stack([lap_m.real, lap_m.imag]))
    assert errors_m(ride(ROADS["laps"](SPEED_MPS * TIMES_S)), course, 300.0)[1].max() < 20


COURSE = ride(ZIGZAG(SPEED_MPS * TIMES_S))
DAY = ride(ZIGZAG(7 * TIMES_S))


def observations(env, steps):
    seen = [env.reset(seed=0)[0]]
    return np.array(seen + [env.step(np.zeros(env.action_space.shape))[0] for _ in range(steps)])


def test_the_observation_holds_nothing_of_the_future():
    swerving = ride(ZIGZAG(7 * TIMES_S) + 3j * np.maximum(TIMES_S - 204, 0))  # pchip reaches two knots back
    same, other = (
        observations(TrackingEnv("Relay3D", target=each, course=COURSE), 50) for each in (DAY, swerving)
    )
    assert np.array_equal(same[:41], other[:41])
    assert not np.array_equal(same[42], other[42])
    told = [observations(TrackingEnv("Relay3D", target=each), 0) for each in (DAY, swerving)]
    assert not np.array_equal(*told)


def test_the_preview_is_the_forecast_and_the_present_is_true():
    env = TrackingEnv("Relay3D", target=DAY, course=COURSE, preview=200)
    first = observations(env, 100)
    start, later = env.decode(first[0]), env.decode(first[-1])
    assert start.target_m[-1] == pytest.approx(COURSE.position(200), abs=25)
    assert later.target_m == pytest.approx(DAY.position(500 + np.append(0, env.preview_times_s)), abs=25)
    assert later.target_m[0] == pytest.approx(DAY.position(500), abs=0.1)
    assert later.target_mps == pytest.approx(DAY.velocity(500), abs=0.01)
    assert np.array_equal(observations(env, 100), first)


def drawn_ride(rng, duration_s):
    turn = np.exp(1j * rng.uniform(0, 6))
    return ride(turn * ZIGZAG(rng.uniform(6, 9) * TIMES_S), ride(turn * ZIGZAG(SPEED_MPS * TIMES_S)))


@pytest.mark.parametrize(
    "options",
    [
        {"target": [DAY, ride(ZIGZAG(9 * TIMES_S))], "course": COURSE},
        {"target": RandomTarget("ride", 2, drawn_ride, has_course=True)},
    ],
    ids=["shared", "drawn"],
)
def test_a_batch_sees_what_single_environments_do(options):
    batch = gym.make_vec("irt_gym/Relay3D-v0", 3, duration=50, **options)
    seen = observations(batch, 13)  # past an automatic reset
    single = TrackingEnv("Relay3D", duration=50, **options)
    alone = [single.reset(seed=2)[0], *(single.step(np.zeros(6))[0] for _ in range(10)), single.reset()[0]]
    assert np.array_equal(seen[:12, 2], alone)
    assert np.array_equal(copy.deepcopy(single).simulator.observe()[0], alone[-1])


def test_a_route_in_degrees_is_timed_put_on_the_targets_map_and_written_out(tmp_path):
    degrees = Projection(46, 15).to_degrees
    np.savetxt(tmp_path / "route.csv", degrees(COURSE.points_m), delimiter=",", header="lat,lon", comments="")
    day = np.column_stack([TIMES_S, degrees(DAY.points_m)])[100:]
    np.savetxt(tmp_path / "day.csv", day, delimiter=",", header="time,lat,lon", comments="")
    head = '[vehicle]\nkind = "multirotor"\n[target]\nfile = "day.csv"\n'
    (tmp_path / "untimed.toml").write_text(head + 'course = "route.csv"')
    with pytest.raises(InputError, match="speed = 7"):
        load_scenario(tmp_path / "untimed.toml")
    (tmp_path / "ride.toml").write_text(head + 'course = { file = "route.csv", speed = 8 }')
    scenario = load_scenario(tmp_path / "ride.toml")
    (course,) = scenario.courses
    assert course.position(175) == pytest.approx([0, 0], abs=15)  # where the day's log begins
    write_scenario(scenario, tmp_path / "copy.toml")
    assert np.array_equal(load_scenario(tmp_path / "copy.toml").courses[0].points_m, course.points_m)


@pytest.mark.parametrize(
    ("task", "options", "message"),
    [
        ("Relay3DRandom", {"course": COURSE}, "random target"),
        ("Relay3D", {"target": [ride(ZIGZAG(TIMES_S), COURSE), DAY]}, "every target a course"),
        ("Relay3D", {"target": DAY, "course": [COURSE, COURSE]}, "one for each"),
        ("Relay3D", {"target": DAY, "course": ride(ZIGZAG(TIMES_S) + 50_000j)}, "50 km from its course"),
        ("Relay3D", {"target": DAY, "course": ride(0j * TIMES_S)}, "never leaves"),
        ("Relay3D", {"target": DAY, "course": 3}, "Give a track file"),
        ("Charging1D", {"course": COURSE}, "x alone"),
    ],
)
def test_a_course_that_cannot_serve_is_refused(task, options, message):
    with pytest.raises(InputError, match=message):
        load_scenario(task, **options)
