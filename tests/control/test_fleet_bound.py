import functools
import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest

from baselines.control.bound import upper_bound_s
from baselines.control.bound.sortie_table import SortieGrid, best_value, best_watch
from baselines.control.bound.trips import PowerFloor
from baselines.control.rules import HeuristicAgent, LookaheadAgent
from baselines.flight import rollout
from irt_gym import Multirotor, Scenario, Target, load_scenario
from irt_gym.envs import TrackingEnv
from irt_gym.site import Airspace, Circle, Ground
from irt_gym.vehicles.multirotor import power_w

LEAST_POWER_W, USABLE_J = 160.6, 0.85 * 540_000


def still(east_m, north_m=0):
    return Target([0, 1], [[east_m, north_m]] * 2)


def fleet(target, duration_s, count=1, **changes):
    drones = tuple(Multirotor(dock_x_m=0, dock_y_m=20 * index, **changes) for index in range(count))
    return Scenario(trackers=drones, target=target, range=drones[0].camera(), duration_s=duration_s)


def drawn_mission(seed):
    """Short, with batteries small enough that several sorties are needed."""
    rng, duration_s = np.random.default_rng(seed), 900
    drones = tuple(
        Multirotor(
            dock_x_m=rng.uniform(-300, 300),
            dock_y_m=-40 * index,
            capacity_j=rng.uniform(40_000, 90_000),
            battery_pct=rng.uniform(40, 100),
            charge_w=rng.choice([0, 150, 400, 5000]),
            turnaround_s=int(rng.choice([0, 10, 60])),
            max_speed_mps=rng.uniform(10, 20),
        )
        for index in range(1 + seed % 3)
    )
    targets = [Target(np.linspace(0, duration_s, 5), rng.uniform(-500, 500, (5, 2))) for _ in range(2)]
    return Scenario(
        trackers=drones,
        target=targets if seed % 5 == 4 else targets[0],
        range=drones[0].camera(),
        duration_s=duration_s,
        forecast_wind_mps=tuple(rng.uniform(-4, 4, 2)),
        airspace=Airspace(keep_out=(Circle((0, 300), 200),) * (seed % 2)),
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_completed_flight_exceeds_it(seed):
    mission = drawn_mission(seed)
    flights = [rollout(TrackingEnv(mission), agent()) for agent in (HeuristicAgent, LookaheadAgent)]
    assert all(flight.success for flight in flights)
    assert max(flight.in_range_s for flight in flights) <= upper_bound_s(mission) < mission.duration_s


def test_one_battery_at_a_distance_is_worked_out_by_hand():
    """Each way: 3000 m less the cone and the column, at 15.25 m/s and 190.4 W; and 12 s in the column."""
    trips_s = 2 * (3000 - 0.9 * 120.5 - 3.5) / 15.25
    watch_s = (USABLE_J - 190.4 * trips_s) / LEAST_POWER_W - 12
    mission = fleet(still(3000), 4000, charge_w=0)
    assert upper_bound_s(mission) == pytest.approx(watch_s + 5, abs=8)
    assert 0.94 * watch_s < rollout(TrackingEnv(mission), LookaheadAgent()).in_range_s < watch_s


@pytest.mark.parametrize("turnaround_s", [60, 200])
def test_eleven_sorties_beside_the_dock_are_worked_out_by_hand(turnaround_s):
    """A battery holds 100 s of watching and charges in 100 s. The mission has time for ten recharges."""
    duration_s = 100 + 10 * (turnaround_s + 200)
    battery = {"capacity_j": 100 * LEAST_POWER_W / 0.85, "charge_w": LEAST_POWER_W}
    mission = fleet(still(0), duration_s, turnaround_s=turnaround_s, **battery)
    assert 1100 <= upper_bound_s(mission) <= 1100 + 3 * 11  # rounding gives each sortie up to 3 s


def on_a_plateau(mission, dock_m, far_m):
    """The ground is at `dock_m` up to 2,990 m east, and at `far_m` from 3,000 m on."""
    row_m = [dock_m, dock_m, far_m, far_m]
    return replace(mission, ground=Ground([row_m, row_m], origin_m=(2980, 0), cell_m=(10, 10)))


def test_a_cone_reaches_farther_from_above_a_cliff():
    mission = fleet(still(3010), 1000)
    gained_s = upper_bound_s(on_a_plateau(mission, 300, 0)) - upper_bound_s(mission)
    assert gained_s == pytest.approx(2 * 0.9 * 300 / 15.25, abs=2)


def test_a_cliff_out_of_sight_changes_nothing():
    mission = fleet(still(1000), 1000)
    assert upper_bound_s(on_a_plateau(mission, 0, 900)) == upper_bound_s(mission)


def test_thin_air_shortens_a_battery():
    mission = fleet(still(0), 4000, charge_w=0)
    high_s = upper_bound_s(on_a_plateau(mission, 2000, 2000))
    assert upper_bound_s(mission) / high_s == pytest.approx(1.103, abs=0.01)


def test_the_radio_and_the_stand_off_can_leave_nowhere_to_watch_from():
    assert upper_bound_s(fleet(still(1000), 900, radio_m=850)) == 0
    assert upper_bound_s(fleet(still(1000), 900, radio_m=900)) > 700
    assert upper_bound_s(replace(fleet(still(1000), 900), stand_off_m=110)) == 0


def test_each_drone_is_granted_its_own_camera():
    mission = replace(fleet((still(500), still(-500)), 1000), trackers=[Multirotor(gimbal_radius_m=600)])
    assert upper_bound_s(mission) <= 500
    assert upper_bound_s(replace(mission, own_cameras=True)) > 990


def test_a_wind_delays_the_first_sight_and_hastens_the_return():
    mission = replace(fleet(still(3000), 1000), forecast_wind_mps=(-5, 0))
    trips_s = (3000 - 0.9 * 120.5 - 3.5) * (1 / 10.25 + 1 / 20.25)
    assert upper_bound_s(mission) == pytest.approx(1000 - trips_s - 12, abs=2.5)


def test_two_drones_that_can_only_watch_the_same_moments_count_once():
    """The target is near for 6,601 s. One drone sees over half of that, and a second adds the rest."""
    target = Target([0, 600, 601, 2999, 3000], [[0, 0], [0, 0], [1e5, 0], [1e5, 0], [0, 0]])
    two, one = (
        upper_bound_s(fleet(target, 9000, count, capacity_j=200_000, charge_w=1000)) for count in (2, 1)
    )
    assert one < two <= 6602 < 2 * one


def test_a_target_out_of_reach_or_deep_in_a_zone_gives_nothing():
    assert upper_bound_s(fleet(still(30_000), 9000)) == 0
    assert (
        upper_bound_s(replace(fleet(still(1000), 900), airspace=Airspace(keep_out=(Circle((1000, 0), 120),))))
        == 0
    )


def test_one_camera_holds_one_of_two_distant_targets():
    assert 450 < upper_bound_s(fleet((still(200), still(-200)), 1000)) <= 500


def test_relay3d_is_just_above_the_best_schedule_known():
    assert 9_900 < upper_bound_s(load_scenario("Relay3D")) < 10_200


def test_a_drone_with_equations_of_its_own_is_only_bounded_by_the_clock():
    @dataclass(frozen=True, kw_only=True)
    class Tethered(Multirotor):
        def rates(self, state, inputs, wind):
            return (*state[3:6], *inputs, 0.0, 0.0)

    assert upper_bound_s(load_scenario(fleet(still(50), 9000), trackers=Tethered())) == 9000


@pytest.mark.parametrize("seed", range(5))
def test_no_sortie_uses_less_than_the_floors(seed):
    """Speed and climb swing together, which is what could undercut steady flight."""
    rng = np.random.default_rng(seed)
    drone = Multirotor(induced_w=rng.uniform(50, 200), body_drag=rng.uniform(0.005, 0.05))
    floor, times_s = PowerFloor.of(drone), np.linspace(0, 600, 6000, endpoint=False)
    for mean_mps, swing, phase in itertools.product(np.linspace(0, 15, 16), (0, 0.2, 1), (0, 1.6, 3.1, 4.7)):
        speed_mps = np.clip(mean_mps + 2 * swing * np.sin(np.pi * times_s + phase), 0, 15.25)
        climb_mps, up_mps2 = 2 * swing / np.pi * np.sin(np.pi * times_s), 2 * swing * np.cos(np.pi * times_s)
        mean_w = power_w(drone, speed_mps**2, climb_mps, (0, 0, up_mps2)).mean()
        assert mean_w >= (floor.base_w + floor.per_m_j * speed_mps.mean()).max()
    assert floor.least_w > 0.99 * drone.level_power_w()[1].min()


@pytest.mark.parametrize("seed", range(20))
def test_the_table_equals_a_search_of_every_schedule(seed):
    rng, slots = np.random.default_rng(seed), np.arange(24)
    out, back, drain, charge, ahead, behind = rng.integers(0, 3, (6, 24))
    launch, ready = np.maximum(slots - ahead, 0), slots + 1 + behind
    grid = SortieGrid(
        rng.random(24) < 0.8, launch, ready, out, back, drain, charge, start=5, full=8, levels=9
    )
    prices = rng.random(24) * grid.can_see

    @functools.cache
    def docked(slot, level):
        if slot >= 24:
            return 0
        options = [docked(slot + 1, min(level + charge[slot], 8))]
        for first, last in itertools.combinations_with_replacement(np.flatnonzero(grid.can_see), 2):
            left = level - out[first] - drain[first:last].sum() - back[last]
            if launch[first] == slot and left >= 0:
                options.append(prices[first : last + 1].sum() + docked(ready[last], left))
        return max(options)

    assert best_value(grid, prices) == pytest.approx(docked(0, 5))
    assert best_watch(grid, prices) @ prices == pytest.approx(docked(0, 5), rel=1e-5)
