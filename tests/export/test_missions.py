"""Flights become missions that other software parses, and that keep the rules when flown from the files."""

import csv
import json
import math
from dataclasses import replace
from datetime import UTC, datetime
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pymavlink import mavparm, mavutil, mavwp
from pyproj import Geod
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter

from baselines import Agent, make_agent, rollout
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.operations import sorties_csv
from baselines.export import export_plan
from baselines.export.autopilots import fly_missions
from baselines.export.copter import CopterModel
from baselines.export.items import Waypoint, WaypointMission, mission_items
from baselines.export.mission_files import fence_of
from baselines.export.missions import checked_missions, most_legs
from baselines.export.route import route_of
from baselines.sorties import Sortie, find_sorties
from irt_gym import load_scenario, read_track
from irt_gym.envs import TrackingEnv
from irt_gym.sensing import Range
from irt_gym.site import Airspace, Circle, Ground, Polygon
from irt_gym.tracks import Projection, Track, TrackOptions

MAV = mavutil.mavlink
WGS84 = Geod(ellps="WGS84")
HOME = (46.1, 7.2)
ZONE = Circle((-600, 300), 100)


def walk(seconds=600, speed_mps=3.0, rise_m=5.0):
    """Along an arc, up a slope."""
    times_s = np.arange(0, seconds + 1, 10.0)
    angles = speed_mps * times_s / 500
    points_m = 500 * np.column_stack([1 - np.cos(angles), np.sin(angles)])
    elevations_m = 800 + rise_m * times_s / seconds
    return Track("<b> & co", times_s, points_m, None, Projection(*HOME), elevations_m=elevations_m)


class Shifts(Agent):
    """Each tracker circles the target, or sits above it, during its shifts. The failsafe does the rest."""

    knowledge = "future"

    def __init__(self, shifts, circle_m=60):
        self.shifts, self.circle_m = shifts, circle_m

    def begin(self, env, seed):
        self.env, self.time_s = env, 0

    def act(self, observation):
        self.time_s += 5
        angle = self.time_s / 8
        aim_m = self.env.mission.path.position(self.time_s) + self.circle_m * np.array(
            [np.cos(angle), np.sin(angle)]
        )
        actions = np.tile([0.0, 0.0, -1.0], (len(self.env.mission.trackers), 1))
        for tracker, start_s, end_s in self.shifts:
            if start_s < self.time_s <= end_s:
                actions[tracker] = [*(aim_m - self.env.simulator.states[0, tracker, :2]) / 5 / 15, 1]
        return actions.clip(-1, 1).ravel()


def flown(scenario, agent):
    flight = rollout(TrackingEnv(scenario, **agent.env_options()), agent)
    assert flight.success
    return flight


def exported(out, flight, mission=None):
    return export_plan(out, mission or flight.mission, flight.times_s, flight.states, flight.in_range_s)


def items_of(path):
    loader = mavwp.MAVWPLoader()
    loader.load(str(path))
    return loader.wpoints


def legs_of(path):
    """Each leg's speed item and waypoint."""
    items = items_of(path)[2:]
    speeds = [item for item in items if item.command == MAV.MAV_CMD_DO_CHANGE_SPEED]
    ends = [item for item in items if item.command == MAV.MAV_CMD_NAV_WAYPOINT]
    return list(zip(speeds, ends, strict=True))


def with_elevations(mission, elevations_m):
    return replace(mission, track=replace(mission.track, elevations_m=elevations_m))


@pytest.fixture(scope="module")
def relay():
    scenario = load_scenario("Relay3D", target=walk(), forecast_wind=(2, -1), keep_out=[ZONE])
    return flown(scenario, Shifts([(0, 0, 260), (1, 170, 420), (0, 410, 600)]))


@pytest.fixture(scope="module")
def folder(relay, tmp_path_factory):
    out = tmp_path_factory.mktemp("plan")
    return out, exported(out, relay)


def test_pymavlink_reads_a_take_off_a_speed_for_each_leg_and_a_landing(relay, folder):
    out, export = folder
    assert [(row.sortie, row.tracker, row.launch_s) for row in export.missions] == [
        (1, 1, 0),
        (2, 2, 170),
        (3, 1, 410),
    ]
    for row in export.missions:
        home, take_off, *_, landing = items_of(out / row.waypoints)
        speeds, ends = zip(*legs_of(out / row.waypoints), strict=True)
        assert (take_off.command, landing.command) == (MAV.MAV_CMD_NAV_TAKEOFF, MAV.MAV_CMD_NAV_LAND)
        assert {item.frame for item in ends} == {MAV.MAV_FRAME_GLOBAL_RELATIVE_ALT}
        assert all(math.isnan(item.param4) for item in ends)  # To PX4, a yaw of 0 means north.
        assert all(item.param1 == 1 and 0 < item.param2 <= 15.01 + math.hypot(2, 1) for item in speeds)
        assert all(30 <= item.z <= 120 for item in [take_off, *ends])
        assert (home.frame, home.z) == (MAV.MAV_FRAME_GLOBAL, pytest.approx(800, abs=0.5))
        for item in (home, take_off, landing):  # The docks are 20 m apart.
            away_m = WGS84.inv(HOME[1], HOME[0], item.y, item.x)[2]
            assert away_m == pytest.approx(20 * (row.tracker - 1), abs=0.02)


def test_the_plan_holds_the_same_items_and_the_fence(folder):
    out, export = folder
    plan = json.loads((out / export.missions[0].plan).read_text())
    home, *items = items_of(out / export.missions[0].waypoints)
    assert (plan["fileType"], plan["version"], plan["mission"]["version"]) == ("Plan", 1, 2)
    assert plan["mission"]["plannedHomePosition"] == [home.x, home.y, home.z]
    for number, (ours, item) in enumerate(zip(plan["mission"]["items"], items, strict=True), start=1):
        assert (ours["doJumpId"], ours["command"], ours["frame"]) == (number, item.command, item.frame)
        assert ours["params"][:3] + ours["params"][4:] == [
            item.param1,
            item.param2,
            item.param3,
            item.x,
            item.y,
            item.z,
        ]
    (fence,) = plan["geoFence"]["circles"]
    bearing, _, away_m = WGS84.inv(HOME[1], HOME[0], *fence["circle"]["center"][::-1])
    assert (bearing, away_m) == pytest.approx(
        (math.degrees(math.atan2(-600, 300)), math.hypot(600, 300)), abs=0.02
    )
    assert (fence["inclusion"], fence["circle"]["radius"]) == (False, 100)


def test_the_files_alone_fly_the_reported_time(relay, folder):
    out, export = folder

    def place_m(item):
        return (*relay.mission.track.projection.to_metres(np.array([item.x, item.y])), item.z)

    missions = []
    for row in export.missions:
        take_off = items_of(out / row.waypoints)[1]
        pairs = legs_of(out / row.waypoints)
        waypoints = [Waypoint(place_m(end), end.param2, speed.param2, end.param1) for speed, end in pairs]
        missions.append(WaypointMission(row.tracker - 1, row.launch_s, place_m(take_off), waypoints))
    again = fly_missions(relay.mission, missions)
    assert again.success and again.in_range_s == pytest.approx(export.in_range_s, abs=1e-3)
    assert export.in_range_s >= 0.9 * relay.in_range_s > 350
    assert f"{export.in_range_s:.1f} s" in export.summary and f"{relay.in_range_s:.1f} s" in export.summary


def test_the_kml_reads_back_as_the_flight(relay, folder):
    path = folder[0] / "plan.kml"
    root = ElementTree.parse(path).getroot()
    assert root.findtext("{*}Document/{*}name") == "Plan for <b> & co"
    assert [len(root.findall(f".//{{*}}{tag}")) for tag in ("Track", "Point", "Polygon")] == [4, 2, 1]
    assert root.findtext(".//{*}Track/{*}altitudeMode") == "relativeToGround"
    track = read_track(path, TrackOptions(object="Sortie 2, tracker 2"))
    sortie = find_sorties(relay.mission, relay.times_s, relay.states)[1]
    assert track.start_time.isoformat() == "1970-01-01T00:02:50+00:00"
    np.testing.assert_allclose(
        track.points_m + np.array([20, 0]), relay.states[sortie.rows, 1, :2], atol=0.05
    )


def test_a_sortie_that_would_land_below_its_reserve_turns_home_earlier(relay, tmp_path):
    lowest_pct = relay.states[:, 1, -1].min()
    first, second = relay.mission.trackers
    tighter = replace(relay.mission, trackers=(first, replace(second, reserve_pct=lowest_pct + 0.5)))
    assert len(exported(tmp_path, relay, tighter).missions) == 3


def test_a_leg_that_would_graze_a_zone_is_moved(relay, tmp_path):
    furthest_m = max(relay.states[:, :, :2].reshape(-1, 2), key=lambda place_m: place_m[1])
    zone = Circle((furthest_m[0], furthest_m[1] + 45), 50)  # The plan passes 5 m inside it.
    export = exported(tmp_path, relay, replace(relay.mission, airspace=Airspace(keep_out=(zone,))))
    assert len(export.missions) == 3


def test_missions_that_would_pass_too_close_are_moved_apart(relay, tmp_path):
    apart_m = np.linalg.norm(relay.states[:, 0, :3] - relay.states[:, 1, :3], axis=1)
    assert apart_m[~relay.mission.is_docked(relay.states).any(axis=1)].min() < 15
    assert len(exported(tmp_path, relay, replace(relay.mission, airspace=Airspace(18))).missions) == 3


def test_a_mission_that_breaks_a_limit_is_refused_and_leaves_no_older_one(relay, tmp_path):
    exported(tmp_path, relay)
    (tmp_path / "missions/notes.txt").write_text("mine")
    wall = Polygon(((-5000, 200), (5000, 200), (5000, 300), (-5000, 300)))
    export = exported(tmp_path, relay, replace(relay.mission, airspace=Airspace(keep_out=(wall,))))
    assert (export.missions, export.in_range_s) == ([], None) and "keep out zone" in export.warnings[-1]
    assert [path.name for path in (tmp_path / "missions").iterdir()] == ["notes.txt"]


def test_hovering_becomes_a_hold(tmp_path):
    flight = flown(load_scenario("Relay3D", target=walk(400, speed_mps=0)), Shifts([(0, 0, 300)], circle_m=0))
    export = exported(tmp_path, flight)
    holds_s = [end.param1 for _, end in legs_of(tmp_path / export.missions[0].waypoints)]
    assert max(holds_s) > 200 and export.in_range_s == pytest.approx(flight.in_range_s, rel=0.05)


def test_a_long_sortie_fits_the_autopilots_memory(relay):
    times_s = np.arange(3000.0)
    states = np.zeros((3000, 2, 8))
    states[:, 0, :3] = np.column_stack(
        [80 * np.cos(times_s / 9), 80 * np.sin(times_s / 9), times_s * 0 + 100]
    )
    model = CopterModel(relay.mission, 0)
    sortie = Sortie(0, 0, 2999, slice(0, 3000))
    route = route_of(
        relay.mission, sortie, times_s, states, most_legs(relay.mission, 0), model.shortest_leg_s
    )
    projection = Projection(*HOME)
    assert 450 < len(mission_items(model.paced(route, projection), projection, False)) < 500


def test_a_sortie_lands_in_time_for_the_turnaround_before_the_next(tmp_path):
    flight = flown(
        load_scenario("Relay3D", target=walk(400), trackers=1), Shifts([(0, 0, 100), (0, 150, 400)])
    )
    first, second = find_sorties(flight.mission, flight.times_s, flight.states)
    assert second.launch_s - first.landing_s < 66  # The plan has no time for an autopilot's slow landing.
    first, second = exported(tmp_path, flight).missions
    assert 60 <= second.launch_s - first.landing_s < 80


def test_the_parameters_allow_the_mission_and_arm_only_its_fence(folder):
    out, export = folder
    for row in export.missions:
        parameters = mavparm.MAVParmDict()
        parameters.load(str(out / row.parameters))
        fastest_mps = max(speed.param2 for speed, _ in legs_of(out / row.waypoints))
        assert parameters["WPNAV_SPEED"] == pytest.approx(100 * fastest_mps)
        assert (parameters["WPNAV_SPEED_UP"], parameters["WPNAV_SPEED_DN"]) == (500, 400)
        assert (parameters["FENCE_ENABLE"], parameters["FENCE_TYPE"]) == (1, 4)
        px4 = (out / row.parameters.replace(".param", ".px4.params")).read_text().splitlines()[1:]
        assert {line.split()[2]: float(line.split()[3]) for line in px4}["MPC_XY_VEL_MAX"] >= fastest_mps
    (circle,) = items_of(out / "missions/keep_out_fence.txt")
    assert (circle.command, circle.param1) == (MAV.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION, 100)


def test_a_cone_looks_down_and_a_gimbal_at_its_target(relay, folder, tmp_path):
    out, export = folder
    tilts = [item for item in items_of(out / export.missions[0].waypoints) if item.command == 1000]
    assert [item.param1 for item in tilts] == [-90, 0]

    export = exported(tmp_path, relay, replace(relay.mission, range=Range(108)))
    items = items_of(tmp_path / export.missions[0].waypoints)
    sights = [(item.x, item.y) for item in items if item.command == MAV.MAV_CMD_DO_SET_ROI_LOCATION]
    sights_m = Projection(*HOME).to_metres(np.array(sights))
    assert len(sights) == len(legs_of(tmp_path / export.missions[0].waypoints))
    np.testing.assert_allclose(np.linalg.norm(sights_m - [500, 0], axis=1), 500, atol=1)  # on the walk's arc


def test_missions_that_keep_much_less_than_the_plan_say_so(relay, folder, tmp_path):
    promised_s = 2 * folder[1].in_range_s
    export = export_plan(tmp_path, relay.mission, relay.times_s, relay.states, promised_s)
    assert "keep only 50%" in export.warnings[0]
    assert not export_plan(tmp_path, relay.mission, relay.times_s, relay.states, promised_s / 2).warnings


@pytest.mark.parametrize(("summit_m", "is_written"), [(100, True), (112, False), (300, False)])
def test_no_mission_comes_within_10_m_of_the_tracks_own_ground(tmp_path, summit_m, is_written):
    """The drone flies 119 m above home, over a summit so sharp that smoothing takes 10 m off it."""
    elevations_m = 800 + np.interp(np.arange(61), [20, 30, 40], [0, summit_m, 0])
    scenario = load_scenario("Relay3D", target=replace(walk(), elevations_m=elevations_m), trackers=1)
    flight = flown(scenario, Shifts([(0, 0, 600)], circle_m=0))
    export = exported(tmp_path, flight)
    assert bool(export.missions) == (tmp_path / "missions").exists() == is_written
    assert any("--terrain flat" in text for text in export.warnings) != is_written

    overruled = exported(tmp_path, flight, replace(flight.mission, ground=Ground(source="flat")))
    assert overruled.missions and overruled.true_heights_in_range_s is None


def test_true_heights_give_the_cover(relay, tmp_path):
    hilly = replace(relay.mission, track=walk(rise_m=90))
    rises_m = 90 * relay.times_s[:, None] / 600
    apart_m = np.linalg.norm(relay.states[..., :2] - hilly.targets_m(relay.times_s), axis=-1)
    seen_s = (apart_m < 0.9 * (relay.states[..., 2] - rises_m)).any(axis=1).sum()
    export = exported(tmp_path, relay, hilly)
    assert export.true_heights_in_range_s == pytest.approx(seen_s, abs=15) and seen_s < 0.8 * relay.in_range_s
    assert f"{export.true_heights_in_range_s:.0f} s in range" in export.summary


def test_falling_ground_is_a_warning(relay, tmp_path):
    export = exported(tmp_path, relay, replace(relay.mission, track=walk(rise_m=-60)))
    assert export.missions and "legal ceiling" in export.warnings[-1]


def test_a_receivers_first_fixes_do_not_set_the_homes_apart(relay, tmp_path):
    elevations_m = np.r_[917, np.full(60, 800.0)]
    export = exported(tmp_path, relay, with_elevations(relay.mission, elevations_m))
    homes_m = [items_of(tmp_path / row.waypoints)[0].z for row in export.missions]
    assert homes_m == pytest.approx([800] * 3, abs=15) and np.ptp(homes_m) < 3


def test_a_second_targets_hill_counts_too(relay, tmp_path):
    track = replace(walk(), elevations_m=None, others=(walk(rise_m=300),))
    assert "under the ground" in exported(tmp_path, relay, replace(relay.mission, track=track)).warnings[0]


def test_times_of_day_allow_for_the_lead_time(tmp_path):
    track = replace(walk(200), start_time=datetime(2024, 5, 1, 12, tzinfo=UTC))
    flight = flown(load_scenario("Relay3D", target=track, lead_time=60), Shifts([(0, 0, 260)]))
    (row,) = exported(tmp_path, flight).missions
    assert row.launch_utc == "2024-05-01T11:59:00Z"
    assert read_track(tmp_path / "plan.kml", TrackOptions(object="Target 1")).start_time == track.start_time
    trace = Trace(flight.mission, flight.times_s, flight.states, flight.inputs)
    (line,) = csv.DictReader(sorties_csv(trace, [row]).splitlines())
    assert (line["launch_time"], float(line["landing_s"])) == ("2024-05-01T11:59:00+00:00", row.landing_s)


def test_legs_are_moved_out_of_the_stand_off(tmp_path):
    scenario = load_scenario("Relay3D", target=walk(300, speed_mps=2), trackers=1, stand_off=40)
    scenario = replace(scenario, trackers=(replace(scenario.vehicle, dock_x_m=-150),))
    flight = flown(scenario, Shifts([(0, 0, 240)], circle_m=42))
    flight_again = checked_missions(scenario, Projection(*HOME), flight.times_s, flight.states, print).flight
    for each, keeps_off in [(flight, False), (flight_again, True)]:
        apart_m = np.linalg.norm(each.states[:, 0, :2] - scenario.path.position(each.times_s), axis=1)
        assert (apart_m.min() >= 40) == keeps_off


@pytest.mark.parametrize("seed", range(2))
def test_legs_keep_the_floor_the_ceiling_and_the_radio_over_hills(tmp_path, seed):
    axis_m = np.arange(-1500.0, 2501, 50)
    heights_m = 800 + gaussian_filter(np.random.default_rng(seed).normal(0, 300, (81, 81)), 2)
    ground = Ground(heights_m, (-1500, -1500), (50, 50), source="hills")
    scenario = load_scenario("Relay3D", target=walk(500), terrain=ground, trackers=1, radio_m=800)
    flight = flown(scenario, Shifts([(0, 0, 500)]))
    export = exported(tmp_path, flight)
    assert export.in_range_s > 0.8 * flight.in_range_s > 100

    path = tmp_path / export.missions[0].waypoints
    home, take_off, *_ = items_of(path)
    ends = [take_off, *(end for _, end in legs_of(path))]
    points_m = Projection(*HOME).to_metres(np.array([(end.x, end.y) for end in ends]))
    places_m = np.column_stack([points_m, [home.z + end.z for end in ends]])
    along_m = np.linspace(places_m[:-1], places_m[1:], 200).reshape(-1, 3)
    above_m = along_m[:, 2] - RegularGridInterpolator((axis_m, axis_m), heights_m)(along_m[:, 1::-1])
    assert 30 <= above_m.min() < above_m.max() <= 120
    assert 700 < np.linalg.norm(points_m, axis=1).max() < 800


@pytest.mark.parametrize(("task", "speed_type"), [("FixedWing3D", 0), ("LiftingRotor3D", 1)])
def test_aircraft_without_docks_get_one_mission(tmp_path, task, speed_type):
    flight = flown(load_scenario(task, target=walk(200)), make_agent("heuristic"))
    export = exported(tmp_path, flight)
    (row,) = export.missions
    assert items_of(tmp_path / row.waypoints)[2].param1 == speed_type
    assert export.in_range_s > 0.9 * flight.in_range_s and "not simulated" in export.warnings[-1]

    hilly = with_elevations(flight.mission, np.linspace(800, 1000, 21))
    assert "under the ground" in exported(tmp_path, flight, hilly).warnings[0]
    assert not (tmp_path / "missions").exists()


def test_a_fence_is_clockwise_and_leaves_a_zones_hole_open():
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    projection = Projection(*HOME)
    fence = fence_of([Polygon(300 * square, (100 * square,))], projection)
    pieces = [shapely.Polygon(projection.to_metres(np.array(each["polygon"]))) for each in fence["polygons"]]
    assert not any(piece.exterior.is_ccw for piece in pieces)
    assert sum(piece.area for piece in pieces) == pytest.approx(600**2 - 200**2, rel=1e-3)


def test_a_mission_off_the_map_writes_nothing(relay, tmp_path):
    assert exported(tmp_path, relay, replace(relay.mission, track=None)).files == []
    assert not list(tmp_path.iterdir())
