"""The one table that says which algorithms suit a vehicle. Nothing else asks which kind it is."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from irt_gym.scenario import Scenario
from irt_gym.simulation.observing import View
from irt_gym.targets import Target
from irt_gym.vehicles import FixedWing, LiftingRotor, Multirotor, Vehicle
from irt_gym.vehicles.multirotor.data_sheet import Performance

if TYPE_CHECKING:
    from baselines.control.mpc.horizon import HorizonCache
    from baselines.control.planner.search import Search, Solution
    from baselines.control.planner.skeleton import RouteSearch
    from baselines.control.solver.interrupts import Deadline


class Briefing(NamedTuple):
    """What an agent that does not know the future is told before an episode."""

    scenario: Scenario
    preview_times_s: np.ndarray
    courses: tuple[Target, ...]  # each target's earlier run; empty if they have none


class Commander(Protocol):
    """A rule, for one episode in guided control."""

    def commands(self, view: View) -> list[tuple]:
        """Each tracker's guided command. Call it once a decision period, in order."""


class Controller(Protocol):
    """A feedback controller, for one episode in direct control."""

    method: str  # for the tables: a sentence that follows the agent's name

    @property
    def solves(self) -> int: ...

    @property
    def fallbacks(self) -> int:
        """Solves that failed or came too late."""

    def inputs(self, view: View, deadline: "Deadline") -> np.ndarray:
        """Each tracker's inputs. Call it once a second, in order."""


@dataclass(frozen=True)
class Family:
    name: str
    #: `heuristic` and `lookahead`, from the scenario and the preview's times.
    rule: Callable[[Scenario, np.ndarray], Commander]
    #: The first guesses that `ocp` refines.
    route_search: "RouteSearch"
    #: `ocp-setpoint`'s plan.
    set_point: Callable[["Search"], "Solution"]
    #: `mpc`, with the solvers kept from earlier episodes.
    mpc: Callable[[Briefing, "HorizonCache"], Controller]
    #: `ocp-feedback`, from the mission, the wind first sensed and the planner.
    feedback: Callable[[Scenario, np.ndarray, Callable[[Scenario], "Solution"]], Controller]
    #: No flight of the undisturbed mission scores more. None where nothing is proved.
    bound: Callable[[Scenario], float | None]
    #: The route search builds on the rules' flights. If not, it calls for them itself where they could win.
    starts_from_rules: bool = True
    #: Names the model of an autopilot that flies its exported missions. Without one, it gets only maps.
    airframe: str | None = None
    #: A tracker's endurance and range, to set beside its data sheet. None where it can have no sheet.
    performance: Callable[[Vehicle], Performance] | None = None


def _lazy(reference: str) -> Callable[..., Any]:
    """A function in this package, imported when it is first called, so that the rules never load CasADi."""
    return lambda *arguments: pkgutil.resolve_name(f"baselines.control.{reference}")(*arguments)


LINE = Family(
    name="line",
    rule=_lazy("rules.line:line_rule"),
    route_search=_lazy("planner.line.routes:line_routes"),
    set_point=_lazy("set_point:on_a_line"),
    mpc=_lazy("mpc.controllers:line_mpc"),
    feedback=_lazy("feedback.line:line_feedback"),
    bound=_lazy("bound:aloft_bound_s"),
)
AIR = Family(
    name="air",
    rule=_lazy("rules.air:air_rule"),
    route_search=_lazy("planner.air:air_routes"),
    set_point=_lazy("set_point:in_the_air"),
    mpc=_lazy("mpc.controllers:air_mpc"),
    feedback=_lazy("feedback.air:air_feedback"),
    bound=_lazy("bound:aloft_bound_s"),
)
FLEET = Family(
    name="fleet",
    rule=_lazy("rules.fleet:fleet_rule"),
    route_search=_lazy("planner.sorties:sortie_routes"),
    set_point=_lazy("set_point:by_sorties"),
    mpc=_lazy("mpc.controllers:fleet_mpc"),
    feedback=_lazy("feedback.fleet:fleet_feedback"),
    bound=_lazy("bound:docked_bound_s"),
    starts_from_rules=False,
    airframe="multirotor",
    performance=Performance.of,
)
FIXED_WING = replace(
    AIR,
    rule=_lazy("rules.air:fixed_wing_rule"),
    feedback=_lazy("feedback.air:fixed_wing_feedback"),
    airframe="fixed-wing",
)
LIFTING_ROTOR = replace(AIR, airframe="lifting-rotor")
# Users' own vehicles on a line: one that takes no velocity command, and one that is no point mass.
_PURSUIT = _lazy("rules.first_guess:pursuit_rule")
LINE_BY_PURSUIT = replace(LINE, rule=_PURSUIT)
LINE_WITHOUT_RAIL = replace(AIR, name=LINE.name, rule=_PURSUIT, set_point=LINE.set_point)


def family_of(vehicle: Vehicle) -> Family:
    """Your own vehicle gets the family that its base class, `axes` and `rail()` suit."""
    if isinstance(vehicle, Multirotor):
        return FLEET
    if isinstance(vehicle, FixedWing):
        return FIXED_WING
    if isinstance(vehicle, LiftingRotor):
        return LIFTING_ROTOR
    if vehicle.axes == 3:
        return AIR
    if not vehicle.rail():
        return LINE_WITHOUT_RAIL
    return LINE if vehicle.command_names == ("velocity",) else LINE_BY_PURSUIT
