"""The team network in torch: its first weights, and the likelihood of a choice."""

from typing import Any

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from baselines.learning.team.network import ForwardPass, Maths, Weights, told_units
from baselines.learning.team.senses import Inputs

TORCH = Maths(
    functional.linear, torch.relu, lambda x: x.softmax(-1), torch.exp, lambda parts: torch.cat(parts, -1)
)
PAIR_WIDTH = 16
HEAD_GAIN = 0.02  # small, so that an untrained network does what its biases say
# At first a tracker keeps to its last choice 97 times in 100, so that it tries whole trips and rests.
# The second number does the same for its pointer, and the third holds its attention near that target.
FIRST_HABIT = (3.5, 3.0, 1.0)


def first_actor(inputs: Inputs, widths: list[int], first_move: tuple[float, ...]) -> Weights:
    weights, width = _trunk(inputs, widths)
    weights |= _layer("move", width, first_move, HEAD_GAIN)
    weights |= _layer("noise", width, [2.0] * len(first_move), HEAD_GAIN)
    if "homeward" in inputs:
        weights |= _layer("free", width, [0.0], HEAD_GAIN)
    if "pairs" in inputs:
        soonest_first = -np.arange(inputs["reaching"].shape[-1] // 2, dtype=float)
        weights |= _layer("out", width, [0.0], HEAD_GAIN) | _layer("times", width, soonest_first, HEAD_GAIN)
        weights |= _layer("pair", inputs["pairs"].shape[-1], [0.0] * PAIR_WIDTH)
        weights |= _layer("context", width, [0.0] * PAIR_WIDTH, HEAD_GAIN)
        weights |= _layer("scores", PAIR_WIDTH, [0.0, 0.0], HEAD_GAIN)
        weights["habit"] = torch.tensor(FIRST_HABIT, requires_grad=True)
    return weights


def first_critic(inputs: Inputs, widths: list[int]) -> Weights:
    weights, width = _trunk(inputs, widths)
    return weights | _layer("value", width, [0.0], HEAD_GAIN)


def _trunk(inputs: Inputs, widths: list[int]) -> tuple[Weights, int]:
    weights: Weights = {}
    width = inputs["own"].shape[-1]
    for index, outputs in enumerate(widths):
        weights |= _layer(str(index), width, [0.0] * outputs)
        width = outputs if index else outputs + told_units(outputs)
    return weights, width


def _layer(name: str, inputs: int, bias: Any, gain: float = 1.0) -> Weights:
    weight = nn.init.orthogonal_(torch.empty(len(bias), inputs), gain)
    return {
        f"{name}.weight": weight.requires_grad_(),
        f"{name}.bias": torch.tensor(bias, dtype=torch.float32, requires_grad=True),
    }


def values(critic: Weights, batch: dict[str, torch.Tensor]) -> torch.Tensor:
    return ForwardPass(TORCH, critic, batch).head("value").mean(dim=(1, 2))


def likelihood(actor: Weights, batch: dict[str, torch.Tensor], noise: float) -> tuple[torch.Tensor, ...]:
    """For each tracker: its choice's log likelihood and the entropy, both less a constant; its mean moves."""
    network = ForwardPass(TORCH, actor, batch)
    moves = network.moves(batch["pointer"])
    spread = network.spreads(noise)
    entropy = spread.log().sum(-1)
    log_p = -0.5 * (((batch["moves"] - moves) / spread) ** 2).sum(-1) - entropy
    if network.has_pointer:
        out = batch["out"]
        logits = network.out_logits()
        pointing = network.pointer_logits().log_softmax(-1)
        log_p = out * (log_p + (pointing * batch["pointer"]).sum(-1))
        log_p = log_p + functional.logsigmoid((2 * out - 1) * logits)
        entropy = out * (entropy - (pointing.exp() * pointing).sum(-1))
        entropy = entropy + functional.softplus(logits) - logits * logits.sigmoid()
    return log_p, entropy, moves
