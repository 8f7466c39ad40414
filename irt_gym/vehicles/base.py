"""What the simulator, the environments and the planners need from a vehicle."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from irt_gym.errors import InputError, check_number
from irt_gym.integration import RK8, Method
from irt_gym.sensing import Range
from irt_gym.site import Dock, Ground

#: A sequence of floats or of CasADi symbols.
Values = Any
#: Where every state keeps these. A vehicle on a line has no height.
EAST = 0
NORTH = 1
HEIGHT = 2
BATTERY = -1


class Wind(NamedTuple):
    east_mps: Any = 0.0
    north_mps: Any = 0.0
    rms_mps: float = 0.0  # over the whole mission, for failsafes that budget energy
    gust_east_mps: Any = 0.0  # the part of east_mps and north_mps that is a gust
    gust_north_mps: Any = 0.0


CALM = Wind()
#: A field's metadata. Stored work is recognised by its vehicles' fields, and these count only where set.
OPTIONAL = {"is_optional": True}
#: The same, for a field that the scenario fills in. Scenario files neither take nor keep it.
DERIVED = OPTIONAL | {"is_derived": True}


@dataclass(frozen=True)
class Rail:
    """A vehicle seen as a point mass on a line: enough for grid searches and for the upper bound.

    It drains idle(x) + speed_drain v^2 + accel_drain a^2 percent a second, with idle monotone in x.
    """

    base_m: float
    limits_m: tuple[float, float]
    max_speed_mps: float
    max_accel_mps2: float
    idle_drain: Callable[[Any], Any]
    speed_drain: float
    accel_drain: float

    @property
    def hover_drain(self) -> float:
        """The idle drain far from any charger."""
        return float(np.max(self.idle_drain(np.array([-1e6, 1e6]))))

    @property
    def least_drain(self) -> float:
        """The lowest idle drain within the limits; negative where it charges."""
        return float(np.min(self.idle_drain(np.array(self.limits_m))))


@dataclass(frozen=True, kw_only=True)
class Vehicle(ABC):
    """One tracker: its parameters, its start and its equations.

    A state begins with the position (x, or x, y and z) and ends with the battery in percent.

    The methods named in EQUATIONS are also compiled by Numba, with `self` a record of the numeric
    fields and properties. They return tuples of floats, and call `irt_gym.ops` and functions marked
    `@equation`, not other methods. `rates` and the margins also run on CasADi symbols, so they must
    not branch on the state.
    """

    EQUATIONS: ClassVar = (
        *("rates", "margins", "end_margins", "admit", "begin_second", "is_docked", "airspeed_margin"),
        *("command", "protect", "autopilot", "sense", "facing"),
    )

    kind: ClassVar[str]
    axes: ClassVar[int]  # 1 or 3
    state_names: ClassVar[tuple[str, ...]]
    input_names: ClassVar[tuple[str, ...]]
    command_names: ClassVar[tuple[str, ...]]
    method: ClassVar[Method] = RK8
    decision_period_s: ClassVar[int] = 2
    default_preview_s: ClassVar[float] = 20.0
    speed_scale_mps: ClassVar[float] = 10.0
    preview_growth_mps: ClassVar[float] = 0.0  # the scale of a previewed offset grows so with its time ahead
    default_separation_m: ClassVar[float] = 0.0
    has_dock: ClassVar[bool] = False  # it starts on a dock, and senses its offset from there
    keeps_site_rules: ClassVar[bool] = False  # terrain, stand-off and lead time are for it
    #: An equation that guides all the trackers at once, ahead of `protect`. See multirotor/failsafe.py.
    guide_team: ClassVar[Callable | None] = None

    mass_kg: float = 1.0
    battery_pct: float = 100.0
    reserve_pct: float = 10.0
    energy_factor: float = 1.0  # multiplies the battery's rate

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, check_number(field.name, value))
        self.require_positive("mass_kg", "energy_factor")
        check_number("reserve_pct", self.reserve_pct, at_least=0)
        check_number("battery_pct", self.battery_pct, at_most=100)
        self.require_order("reserve_pct", "battery_pct", strictly=True)

    def require_positive(self, *names: str) -> None:
        for name in names:
            check_number(name, getattr(self, name), above=0)

    def require_order(self, lower: str, upper: str, strictly: bool = False) -> None:
        low = getattr(self, lower)
        high = getattr(self, upper)
        if low > high or (strictly and low == high):
            relation = "be below" if strictly else "not be above"
            raise InputError(f"{lower} ({low:g}) must {relation} {upper} ({high:g}).")

    # Parts of states, for arrays of shape (..., state)

    def position_of(self, states: np.ndarray) -> np.ndarray:
        """The horizontal position in metres, with a last axis of length 1 or 2."""
        return states[..., : min(self.axes, 2)]

    def height_of(self, states: np.ndarray) -> np.ndarray:
        """In metres; zero on a line."""
        return states[..., HEIGHT] if self.axes == 3 else np.zeros(states.shape[:-1])

    def battery_of(self, states: np.ndarray) -> np.ndarray:
        """In percent."""
        return states[..., BATTERY]

    # Physics

    @abstractmethod
    def start_state(self) -> np.ndarray: ...

    @abstractmethod
    def input_bounds(self) -> tuple[np.ndarray, np.ndarray]: ...

    @abstractmethod
    def rates(self, state: Values, inputs: Values, wind: Wind) -> tuple:
        """The state's derivative."""

    @abstractmethod
    def margins(self, state: Values, slack: float) -> tuple:
        """Non-negative within the limits. `slack` is 1 when judging and 0 when planning."""

    def end_margins(self, state: Values, slack: float) -> tuple:
        """Like `margins`, for the end condition."""
        return (1.0,)

    def airspeed_margin(self, state: Values, wind: Wind, slack: float) -> float:
        """Like `margins`, for a limit that depends on the wind. It is checked at the end of each second."""
        return 1.0

    def begin_second(self, state: Values, inputs: Values) -> tuple:
        """The state after any jump at the start of a second, such as docking."""
        return state

    def is_docked(self, state: Values) -> Any:
        """A docked tracker sees nothing and is in nobody's way. The state's entries may be arrays."""
        return False

    def input_margins(self, inputs: Values) -> tuple:
        """Non-negative for allowed inputs, where the box of `input_bounds` is not the whole story."""
        return ()

    def admit(self, inputs: Values) -> tuple:
        """Bring inputs from the box to within `input_margins`."""
        return inputs

    # Guided control: action -> command -> (failsafe) -> command -> inputs

    @abstractmethod
    def command(self, action: Values) -> tuple:
        """The command an action in [-1, 1] stands for. Each entry rises with its own action."""

    def protect(self, state: Values, command: Values, time_left_s: float, wind: Wind) -> tuple:
        """The failsafe: the command itself when safe. Time left is infinite with no end condition."""
        return command

    @abstractmethod
    def autopilot(self, state: Values, command: Values, wind: Wind) -> tuple:
        """The inputs to hold for the next second."""

    @abstractmethod
    def pursue(self, state: Values, offset_m: np.ndarray, velocity_mps: np.ndarray, radius_m: float) -> tuple:
        """A command that keeps within `radius_m` of a target at that offset and velocity."""

    def protect_inputs(self, state: Values, inputs: Values, time_left_s: float, wind: Wind) -> tuple:
        """The failsafe, for a controller that chooses the inputs itself."""
        return tuple(inputs)

    def failsafe_gap(self, duration_s: float, wind: Wind) -> str | None:
        """Why the failsafe may not bring this tracker through. The duration is as `protect`'s time left."""
        return None

    def flight_patterns(self) -> list[Callable[..., tuple]]:
        """Rules like `pursue`, whose flights a planner takes as its first guesses."""
        return [self.pursue]

    # Observation

    @abstractmethod
    def sense(self, state: Values) -> tuple:
        """The vehicle's own part of the observation, each entry of order one."""

    @abstractmethod
    def state_from(self, sensed: np.ndarray) -> np.ndarray:
        """Undo `sense`, with zero for a horizontal position that it leaves out."""

    def facing(self, state: Values) -> tuple:
        """The unit vector of the frame in which the target is observed."""
        return (1.0, 0.0)

    # Facts for planners and reports

    @abstractmethod
    def top_speed_mps(self) -> float:
        """No ground speed in calm air exceeds this, slack included."""

    def top_height_m(self) -> float:
        return 0.0

    def joules_per_pct(self) -> float | None:
        """None where energy is only known in percent."""
        return None

    def level_power_w(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Airspeeds, and the power of steady level flight at each."""
        return None

    def camera(self) -> Range | None:
        """The range of its own camera, where it has one."""
        return None

    def with_camera(self, camera: Range) -> Self:
        """This tracker with another `camera`."""
        return self

    def home(self) -> Dock | None:
        """Its dock, where it has one."""
        return None

    def at_site(self, ground: Ground, thin_air: float) -> Self:
        """This tracker with its dock on that ground, and its power multiplied by `thin_air`."""
        return self

    def rail(self) -> Rail | None:
        return None

    def moved_to(self, point_m: np.ndarray, direction: np.ndarray) -> Self:
        """This tracker starting at a target's first point, where its start is not tied to a base."""
        return self

    def action_for(self, command: Values) -> np.ndarray:
        """The guided action nearest to a command."""
        grid = np.linspace(-1, 1, 401)
        tables = self.command([grid] * len(self.command_names))
        return np.array([np.interp(value, table, grid) for value, table in zip(command, tables, strict=True)])
