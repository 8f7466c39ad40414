"""Adam, with the steps of hidden layers orthogonalised as in Muon.

The inputs are strongly correlated, so plain steps spend themselves on a few directions.
"""

import torch

from baselines.learning.team.network import Weights

MOMENTUM = 0.9
VARIANCE_MEMORY = 0.99
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
ORTHOGONAL_SIZE = 0.3  # the root mean square of such a step, over the rate: about that of Adam's


class Optimiser:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights
        #: Everything that a resumed run needs.
        self.state = {"steps": torch.zeros(())} | {
            f"{moment}/{name}": torch.zeros_like(weight)
            for name, weight in weights.items()
            for moment in ("mean", "square")
        }

    def descend(self, loss: torch.Tensor, rate: float) -> None:
        gradients = torch.autograd.grad(loss, list(self._weights.values()), materialize_grads=True)
        with torch.no_grad():
            steps = float(self.state["steps"].add_(1))
            unbiased = (1 - VARIANCE_MEMORY**steps) ** 0.5 / (1 - MOMENTUM**steps)
            for (name, weight), gradient in zip(self._weights.items(), gradients, strict=True):
                mean = self.state[f"mean/{name}"].lerp_(gradient, 1 - MOMENTUM)
                if name[0].isdigit() and weight.ndim == 2:
                    weight.add_(
                        _orthogonalised(mean), alpha=-rate * ORTHOGONAL_SIZE * max(weight.shape) ** 0.5
                    )
                else:
                    square = self.state[f"square/{name}"].lerp_(gradient.square(), 1 - VARIANCE_MEMORY)
                    weight.addcdiv_(mean, square.sqrt().add_(1e-8), value=-rate * unbiased)


def _orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """The matrix with every singular value brought near to 1."""
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    (linear, cubic, quintic) = NEWTON_SCHULZ
    for _ in range(4):
        gram = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(gram, gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear
        )
    return matrix
