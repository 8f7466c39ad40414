"""`mpc`'s two layers for a fleet: the sortie search says who is out, and the horizon problem flies them."""

from baselines.control.estimation import Forecast
from baselines.control.estimation.fleet_filters import FleetFilter
from baselines.control.mpc.fleet.dispatch import Dispatcher
from baselines.control.mpc.fleet.orders import Orders
from baselines.control.mpc.fleet.steering import Steering
from baselines.control.solver.interrupts import Deadline
from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.site.detours import Detours


class FleetMpc:
    """A `FleetPolicy`. A sortie search that ends too late is a fallback, and the last orders then stand."""

    method = (
        "solves a nonlinear program each second for each drone on station, under a search of the sorties."
    )

    def __init__(self, scenario: Scenario, forecast: Forecast) -> None:
        detours = Detours(scenario.airspace)
        self.forecast = forecast
        self.orders = Orders(scenario)
        self.steering = Steering(scenario, forecast, detours)
        self._dispatcher = Dispatcher(scenario, forecast, detours)
        self._searches = 0
        self.fallbacks = 0

    @property
    def solves(self) -> int:
        return self._searches + self.steering.horizons.solves

    def commands(self, view: View, estimates: FleetFilter, deadline: Deadline) -> dict[int, tuple]:
        self.forecast.see(view)
        self._dispatcher.see(view)
        if self._dispatcher.is_due(view.time_s):
            factors = [each.energy_factor for each in estimates.drones]
            self._searches += 1
            self.fallbacks += not self._dispatcher.replan(view, factors, self.orders, deadline)
        return self.steering.commands(view, self.orders.due(view))

    def call_off(self, index: int) -> None:
        """The failsafe lets go when its margin recovers, so a drone that still sees a target stays out."""
        if not self.steering.horizons.is_seeing(index):
            self.orders.call_off(index)
