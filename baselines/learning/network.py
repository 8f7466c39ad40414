"""A trained actor as plain arrays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

ACTIVATIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "tanh": np.tanh,
    "relu": lambda values: np.maximum(values, 0),
    "clip": lambda values: np.clip(values, -1, 1),
    "argmax": lambda values: values.argmax(axis=-1),
}


@dataclass(frozen=True)
class Normalisation:
    """An input that never varied in training has no gain, so it does no harm when it does vary."""

    mean: np.ndarray
    gain: np.ndarray

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        return (observations - self.mean) * self.gain


@dataclass(frozen=True)
class Network:
    """A multilayer perceptron from one observation, or a batch, to actions."""

    normalisation: Normalisation
    weights: dict[str, np.ndarray]  # "0.weight" (output, input), "0.bias", "1.weight", ...
    activations: list[str]  # one after each layer

    def __call__(self, observations: np.ndarray) -> np.ndarray:
        values = self.normalisation(np.asarray(observations, np.float32))
        for layer, activation in enumerate(self.activations):
            values = values @ self.weights[f"{layer}.weight"].T + self.weights[f"{layer}.bias"]
            values = ACTIVATIONS[activation](values)
        return values
