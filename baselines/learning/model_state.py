"""A Stable-Baselines3 model's whole state as named arrays, so that resuming unpickles nothing."""

from typing import Any

import numpy as np
import torch

from baselines.learning.learner import under

REPLAY_FIELDS = ("observations", "next_observations", "actions", "rewards", "dones", "timeouts")


def model_arrays(model: Any) -> dict[str, np.ndarray]:
    arrays = {f"policy/{name}": value.numpy() for name, value in model.policy.state_dict().items()}
    arrays["counters"] = np.array([model.num_timesteps, model._n_updates])
    for owner, optimiser in _optimisers(model).items():
        for index, moments in optimiser.state_dict()["state"].items():
            arrays |= {f"{owner}/{index}/{name}": value.numpy() for name, value in moments.items()}
    if hasattr(model, "log_ent_coef"):
        arrays["log_ent_coef"] = model.log_ent_coef.detach().numpy()
    if replay := getattr(model, "replay_buffer", None):
        arrays |= {f"replay/{name}": getattr(replay, name)[: replay.size()] for name in REPLAY_FIELDS}
        arrays["replay/position"] = np.array([replay.pos, replay.full])
    return arrays


def restore_model(model: Any, arrays: dict[str, np.ndarray]) -> None:
    model.policy.load_state_dict({name: torch.tensor(a) for name, a in under("policy", arrays).items()})
    model.num_timesteps, model._n_updates = arrays["counters"].tolist()
    for owner, optimiser in _optimisers(model).items():
        state: dict[int, dict[str, torch.Tensor]] = {}
        for key, values in under(owner, arrays).items():
            index, name = key.split("/")
            state.setdefault(int(index), {})[name] = torch.tensor(values)
        optimiser.load_state_dict(optimiser.state_dict() | {"state": state})
    if hasattr(model, "log_ent_coef"):
        model.log_ent_coef.data.copy_(torch.tensor(arrays["log_ent_coef"]))
    if replay := getattr(model, "replay_buffer", None):
        stored = {"timeouts": np.zeros_like(arrays["replay/dones"])} | under(
            "replay", arrays
        )  # once all zero
        for name in REPLAY_FIELDS:
            getattr(replay, name)[: len(stored[name])] = stored[name]
        replay.pos, replay.full = arrays["replay/position"].tolist()


def _optimisers(model: Any) -> dict[str, torch.optim.Optimizer]:
    found = {
        f"{owner}_optimiser": getattr(getattr(model, owner, None), "optimizer", None)
        for owner in ("policy", "actor", "critic")
    } | {"entropy_optimiser": getattr(model, "ent_coef_optimizer", None)}
    return {name: optimiser for name, optimiser in found.items() if optimiser is not None}
