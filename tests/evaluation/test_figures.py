from dataclasses import dataclass, replace

import numpy as np
import pytest

from baselines.control.rules import HeuristicAgent
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.flight import flight_figure
from baselines.flight import rollout
from irt_gym.envs import TrackingEnv
from irt_gym.rendering import Renderer
from irt_gym.sensing import Range
from irt_gym.site import Ground
from irt_gym.site.relief import shaded_relief
from irt_gym.vehicles import FixedWing

RECORD = {"task": "a task", "agent": "an agent", "in_range_s": 1, "duration_s": 2, "success": True}


def trace_of(task):
    flight = rollout(TrackingEnv(task, duration=30), HeuristicAgent())
    return Trace(flight.mission, flight.times_s, flight.states, flight.inputs)


def panels(trace):
    return {(axes.get_xlabel(), axes.get_ylabel()): axes for axes in flight_figure(trace, RECORD).axes}


def test_a_1d_plot_has_the_band_each_tracker_and_the_batteries():
    trace = trace_of("Relay1D")
    above, below = panels(trace).values()
    band = above.collections[0].get_paths()[0].vertices
    assert set(band[band[:, 0] == 0, 1]) == {-8, 8}
    for axes, column in ((above, 0), (below, 2)):
        drawn = [line.get_ydata() for line in axes.lines if line.get_label().startswith("tracker")]
        np.testing.assert_array_equal(drawn, trace.states[..., column].T)


def test_a_3d_plots_power_adds_up_to_the_energy_used():
    trace = trace_of("FixedWing3D")
    found = panels(trace)
    watts = found["time (s)", "power (W)"].lines[0].get_ydata()[:-1]
    assert watts.sum() == pytest.approx((100 - trace.states[-1, 0, -1]) * 2037.96)
    flown = found["airspeed (m/s)", "power (W)"].lines[0]
    assert flown.get_xdata() == pytest.approx(trace.states[:-1, 0, 3])


def test_an_aircraft_without_joules_shows_its_battery_instead():
    @dataclass(frozen=True, kw_only=True)
    class Glider(FixedWing):
        def joules_per_pct(self):
            return None

        def level_power_w(self):
            return None

    trace = trace_of("FixedWing3D")
    found = panels(replace(trace, mission=replace(trace.mission, trackers=(Glider(),))))
    assert {ylabel for _, ylabel in found} == {"north (m)", "height (m)", "battery (%)"}


def test_a_plot_over_terrain_has_the_profile_the_lead_time_and_the_names(hillside):
    found = panels(hillside(names=["$Ann", "Bob", "Bob"]))
    *targets, _, flight = found["", "altitude (m)"].lines
    assert flight.get_ydata()[[10, 29, 40]] == pytest.approx([np.nan, 500, 635], nan_ok=True)
    assert targets[0].get_ydata()[[10, 40, 130]] == pytest.approx([np.nan, 540, np.nan], nan_ok=True)
    ground_m = found["", "altitude (m)"].collections[0].get_paths()[0].vertices
    assert ground_m[ground_m[:, 0] == 40, 1].max() == pytest.approx(535)
    above, floor, ceiling = found["", "above ground (m)"].lines
    assert above.get_ydata()[[40, 62]] == pytest.approx([100, 96])
    assert (floor.get_ydata()[0], ceiling.get_ydata()[0]) == (30, 120)

    site, timeline, by_target, *_ = found["", "altitude (m)"].figure.axes
    assert [label.get_text() for label in by_target.get_yticklabels()] == [r"\$Ann", "Bob 2", "Bob 3"]
    assert timeline.lines[0].get_xdata().tolist() == [60, 61, 62, 63, 64]
    assert [(each.get_x(), each.get_width()) for each in timeline.patches] == [(0, 20), (120, 20)]
    assert len(site.images) == 1 and site.dataLim.x1 == 400  # The relief does not stretch the map.


def test_a_footprint_is_on_the_targets_ground_and_of_the_trackers_own_camera(hillside):
    trace = hillside()
    mission = trace.mission
    assert mission.footprints_m(trace.times_s, trace.states)[[10, 40], 0] == pytest.approx([0, 0.9 * 95])
    zoomed = replace(mission, own_cameras=True, trackers=(mission.vehicle.with_camera(Range(300)),))
    assert zoomed.footprints_m(trace.times_s, trace.states)[[10, 40], 0] == pytest.approx([0, 300])


def test_a_frames_gauge_shows_the_height_above_the_ground(hillside):
    trace = hillside()
    frame = Renderer().draw(trace.mission, 40, trace.states[40], 0)
    column = frame[224:, 847].astype(int)  # through the lower gauge, which is 0.28 of the frame high
    is_blue = column[:, 2] - column[:, 0] > 100
    assert is_blue.sum() == pytest.approx(0.28 * 448 * 100 / 120, abs=2)


def test_the_relief_has_north_at_the_top_and_is_lit_from_the_north_west():
    heights_m = np.zeros((9, 11))
    heights_m[6, 2] = 10
    pixels, extent_m = shaded_relief(Ground(heights_m, origin_m=(100, 200), cell_m=(10, 20)))
    assert extent_m == (95, 205, 190, 370)
    north, west, south, east, level = pixels.sum(axis=-1)[[1, 2, 3, 2, 7], [2, 1, 2, 3, 8]]
    assert min(north, west) > level > max(south, east)
