"""Wind, sensor noise and model error."""

from dataclasses import astuple, dataclass
from numbers import Real
from typing import Self

from irt_gym.errors import InputError, check_number, unknown

GUST_TIME_S = 10.0


@dataclass(frozen=True)
class Disturbance:
    """Directions, signs and noise are drawn from each episode's seed."""

    wind_mps: float = 0.0  # steady, from a random direction
    gust_mps: float = 0.0  # standard deviation on each horizontal axis
    sensor_noise: float = 0.0  # standard deviation on each scaled observation but the time
    model_error: float = 0.0  # mass and energy use are each this fraction above or below nominal

    def __post_init__(self) -> None:
        check_number("wind", self.wind_mps, at_least=0, at_most=50)
        check_number("gust", self.gust_mps, at_least=0, at_most=20)
        check_number("sensor_noise", self.sensor_noise, at_least=0, at_most=1)
        check_number("model_error", self.model_error, at_least=0, at_most=0.5)

    @classmethod
    def of_strength(cls, strength: float) -> Self:
        """A multiple of the moderate disturbance."""
        strength = check_number("disturbance", strength, at_least=0, at_most=5)
        return cls(*(strength * level for level in astuple(MODERATE)))

    @property
    def changes_physics(self) -> bool:
        return bool(self.wind_mps or self.gust_mps or self.model_error)

    def __bool__(self) -> bool:
        return self.changes_physics or bool(self.sensor_noise)


MODERATE = Disturbance(wind_mps=3.0, gust_mps=0.5, sensor_noise=0.005, model_error=0.1)


def as_disturbance(value: Disturbance | float | str) -> Disturbance:
    """From a preset's name or a strength."""
    if isinstance(value, str):
        presets = {"none": Disturbance(), "moderate": MODERATE}
        if value not in presets:
            raise unknown("disturbance", value, presets)
        return presets[value]
    if isinstance(value, Disturbance):
        return value
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(
            f'disturbance must be "none", "moderate", a strength or a Disturbance, not {value!r}.'
        )
    return Disturbance.of_strength(value)
