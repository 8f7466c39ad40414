"""Policies on disk: weights and normalisation in safetensors, the rest in JSON. Nothing here can run code."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file, save

from baselines.learning.network import Network, Normalisation
from baselines.learning.shared_network import SharedNetwork
from baselines.learning.team.network import TeamNetwork
from irt_gym.errors import InputError, check_whole
from irt_gym.files import atomic_path, write_text
from irt_gym.limits import MAX_FILE_BYTES

FORMAT = 1  # of training records, and of perceptrons, which earlier releases can therefore still read
TEAM_FORMAT = 2  # of team networks
SHARED_FORMAT = 3  # of perceptrons on features
CARD_FILE = "policy.json"
WEIGHTS_FILE = "policy.safetensors"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a missing or damaged file causes into one clear error."""
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        SafetensorError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"Cannot read {path}: it is missing or damaged ({type(error).__name__}: {error}). "
            "Restore it, or train again in a new folder."
        ) from error


def check_format(path: Path, record: dict[str, Any]) -> dict[str, Any]:
    if record["format"] > SHARED_FORMAT:
        raise InputError(
            f"{path} has format {record['format']}, newer than {SHARED_FORMAT}. Upgrade irt-gym."
        )
    return record


def read_record(path: Path) -> dict[str, Any]:
    with reading(path):
        return check_format(path, json.loads(_small(path).read_bytes()))


def write_record(path: Path, record: dict[str, Any]) -> None:
    write_text(path, json.dumps({"format": FORMAT} | record, indent=1) + "\n")


def write_arrays(path: Path, arrays: dict[str, np.ndarray], metadata: dict[str, str] | None = None) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(save({name: np.asarray(a, order="C") for name, a in arrays.items()}, metadata))


def save_policy(folder: Path, network: Network | TeamNetwork, card: dict[str, Any]) -> None:
    if isinstance(network, TeamNetwork):
        write_arrays(folder / WEIGHTS_FILE, network.weights)
        write_record(folder / CARD_FILE, card | {"format": TEAM_FORMAT, "hold": network.hold})
    else:
        write_arrays(folder / WEIGHTS_FILE, network.weights | vars(network.normalisation))
        version = SHARED_FORMAT if isinstance(network, SharedNetwork) else FORMAT
        write_record(folder / CARD_FILE, card | {"format": version, "activations": network.activations})


def policy_files(path: Path) -> list[Path]:
    """The card and the weights of a training folder, named by itself or by one of them."""
    folder = path.parent if path.name in (CARD_FILE, WEIGHTS_FILE) else path
    return [folder / CARD_FILE, folder / WEIGHTS_FILE]


def load_policy(path: Path) -> tuple[Network | TeamNetwork, dict[str, Any]]:
    """The network and the card."""
    folder = policy_files(path)[0].parent
    if not (folder / CARD_FILE).is_file():
        raise InputError(
            f"{path} holds no {CARD_FILE}. Give a folder made by `irt-gym train`. "
            "Stable-Baselines3's own zip files can run code: name the file itself, with --allow-pickle."
        )
    card = read_record(folder / CARD_FILE)
    with reading(folder / WEIGHTS_FILE):
        weights = load_file(_small(folder / WEIGHTS_FILE))
    with reading(folder):
        if not all(np.isfinite(values).all() for values in weights.values()):
            raise ValueError("some numbers are not finite")
        if card["format"] == TEAM_FORMAT:
            return TeamNetwork(weights, check_whole(f"The hold in {folder}", card["hold"], at_least=1)), card
        kind = SharedNetwork if card["format"] == SHARED_FORMAT else Network
        return _perceptron(kind, weights, card["activations"]), card


def _perceptron(kind: type[Network], weights: dict[str, np.ndarray], activations: list[str]) -> Network:
    network = kind(Normalisation(weights.pop("mean"), weights.pop("gain")), weights, activations)
    if len(weights) != 2 * len(activations):
        raise ValueError("the layers and the activations differ in number")
    if not np.isfinite(network(network.normalisation.mean)).all():
        raise ValueError("its actions are not finite")
    return network


def _small(path: Path) -> Path:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_FILE_BYTES // 10**6} MB.")
    return path
