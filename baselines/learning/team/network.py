"""The team network's equations, written once for NumPy, which flies them, and torch, which trains them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

#: Arrays or tensors by name: "0.weight" (output, input), "0.bias", and so on.
Weights = dict[str, Any]

NEVER = -1e4  # the score of a target that is not there
QUIETEST = 0.15  # the share of the noise to which the network may turn it down
FULL_SPEED = 1.3  # as a velocity action: enough to use a tailwind


@dataclass(frozen=True)
class Maths:
    """The functions that the two libraries spell differently."""

    linear: Callable[..., Any]
    relu: Callable[[Any], Any]
    softmax: Callable[[Any], Any]  # over the last axis
    exp: Callable[[Any], Any]
    join: Callable[[list], Any]  # along the last axis


def _linear(values: np.ndarray, weight: np.ndarray, bias: np.ndarray | float = 0.0) -> np.ndarray:
    return (values.reshape(-1, values.shape[-1]) @ weight.T + bias).reshape(*values.shape[:-1], -1)


def _softmax(scores: np.ndarray) -> np.ndarray:
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


NUMPY = Maths(_linear, lambda x: np.maximum(x, 0), _softmax, np.exp, lambda parts: np.concatenate(parts, -1))


def told_units(width: int) -> int:
    """How many units of its first layer a tracker shares with the others."""
    return (width + 2) // 3


class ForwardPass:
    """One evaluation, for inputs with (episode, tracker) first. Each head is computed when asked for."""

    def __init__(self, maths: Maths, weights: Weights, inputs: dict[str, Any]) -> None:
        self._maths = maths
        self._weights = weights
        self._inputs = inputs
        first = maths.relu(self._layer("0", inputs["own"]))
        told = first[..., : told_units(first.shape[-1])]
        mates = (told.sum(axis=1, keepdims=True) - told) / max(told.shape[1] - 1, 1)
        self._hidden = maths.join([first, mates])
        layer = 1
        while f"{layer}.weight" in weights:
            self._hidden = maths.relu(self._layer(str(layer), self._hidden))
            layer = layer + 1
        self.has_pointer = "pair.weight" in weights
        if self.has_pointer:
            pairs = self._layer("pair", inputs["pairs"]) + self.head("context")[:, :, None]
            scores = (
                self._layer("scores", maths.relu(pairs)) + NEVER * (1 - inputs["present"])[:, None, :, None]
            )
            self._scores = scores[..., 0]
            self._worth = scores[..., 1]

    def head(self, name: str) -> Any:
        return self._layer(name, self._hidden)

    def out_logits(self) -> Any:
        """(episode, tracker): the log odds of flying rather than landing."""
        return self.head("out")[..., 0] + self._weights["habit"][0] * (2 * self._inputs["was_out"] - 1)

    def pointer_logits(self) -> Any:
        """(episode, tracker, target): the scores of the targets to go after."""
        return self._scores + self._weights["habit"][1] * self._inputs["kept"]

    def moves(self, pointer: Any) -> Any:
        """(episode, tracker, action). With a pointer, the velocity comes of two attentions.

        One is over the targets round the one pointed at, and the other over the preview's times.
        """
        maths = self._maths
        moves = self.head("move")
        if "homeward" in self._inputs:
            return self._inputs["homeward"] + self._share("free") * (moves - self._inputs["homeward"])
        if not self.has_pointer:
            return moves
        over_targets = maths.softmax(
            self._worth - self._weights["habit"][2] * (pointer @ self._inputs["apart"])
        )
        reaching = (over_targets[..., None] * self._inputs["reaching"]).sum(axis=2)
        reaching = reaching.reshape(*reaching.shape[:2], -1, 2)
        excess = ((reaching**2).sum(axis=-1) / FULL_SPEED**2).clip(min=1) ** 0.5
        over_times = maths.softmax(self.head("times")) * maths.exp(moves[..., :1].clip(max=2)) / excess
        return maths.join([(over_times[..., None] * reaching).sum(axis=2), moves[..., 2:]])

    def spreads(self, noise: float) -> Any:
        """Each action's standard deviation in training: at most `noise`, and less on the way home."""
        spreads = noise * (QUIETEST + (1 - QUIETEST) * self._share("noise"))
        if "homeward" in self._inputs:
            return spreads * (QUIETEST + (1 - QUIETEST) * self._share("free"))
        return spreads

    def _share(self, head: str) -> Any:
        return 1 / (1 + self._maths.exp(-self.head(head).clip(min=-20)))

    def _layer(self, name: str, values: Any) -> Any:
        return self._maths.linear(values, self._weights[f"{name}.weight"], self._weights[f"{name}.bias"])


@dataclass(frozen=True)
class TeamNetwork:
    """A trained team network as plain arrays."""

    weights: dict[str, np.ndarray]
    hold: int  # the environment's steps for which each of its decisions is held
