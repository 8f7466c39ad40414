from dataclasses import dataclass, replace

import numpy as np
import pytest

from baselines.control.rules import HeuristicAgent
from baselines.evaluation.episodes.trace import Trace
from baselines.evaluation.reporting.figures.flight import flight_figure
from baselines.flight import rollout
from irt_gym.envs import TrackingEnv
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
