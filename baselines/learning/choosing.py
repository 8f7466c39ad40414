"""Which network a run trains when the user does not say, and what is known not to learn."""

from dataclasses import replace
from typing import Any

from baselines.learning.job import TrainingJob
from baselines.learning.recipe import default_networks, hyperparameter_names
from irt_gym.errors import InputError
from irt_gym.options import Settings
from irt_gym.scenario import Scenario

#: Random flight so seldom sees these tasks' targets that a perceptron on the raw observation learns nothing.
HARD_TO_FIND = ("Race3D", "Race3DRandom")


def choose_network(algo: str, scenario: Scenario, options: dict[str, Any], changes: dict[str, Any]) -> str:
    """The first of the task's defaults that suits the options and takes every hyperparameter given."""
    if "network" in changes:
        return changes["network"]
    if options.get("observation") == "features" or options.get("control") == "orders":
        return "shared"
    networks = default_networks(algo, scenario.name, scenario.vehicle.has_dock)
    if options.get("observation") == "raw" or "control" in options or not options.get("failsafe", True):
        networks = [network for network in networks if network != "shared"]
    return next(
        (each for each in networks if changes.keys() <= hyperparameter_names(algo, each)), networks[0]
    )


def settings_for(
    network: str, algo: str, scenario: Scenario, given: Settings, options: dict[str, Any]
) -> Settings:
    """A shared network has features, orders where there are docks, and the score as its reward."""
    if network != "shared":
        if given.observation == "features" or given.control == "orders" or given.potential:
            raise InputError("Features, orders and the potential are for --set network=shared.")
        return given
    if options.get("observation") == "raw":
        raise InputError("The shared network needs features: drop observation=raw.")
    if given.control == "orders" and algo != "ppo":
        raise InputError(f"Orders are discrete, and {algo} takes continuous actions. Use --algo ppo.")
    takes_orders = scenario.vehicle.has_dock and algo == "ppo" and "control" not in options
    return replace(
        given,
        observation="features",
        control="orders" if takes_orders else given.control,
        energy_weight=given.energy_weight if "energy_weight" in options else 0.0,
    )


def known_trouble(job: TrainingJob) -> str | None:
    """Why this run is not expected to learn, and what does."""
    network = job.recipe["network"]
    if job.imitate or job.settings.control == "orders":
        return None
    if job.scenario.vehicle.has_dock and network != "team":
        return (
            f"From scratch, {job.algo} is not known to learn a fleet with docks by {job.settings.control} "
            "control: random flight almost never sees a target. Use --algo ppo --option control=orders."
        )
    if job.scenario.name in HARD_TO_FIND and network == "mlp":
        return (
            f"From scratch, {job.algo} is not known to learn {job.scenario.name} from the raw observation: "
            "random flight almost never sees the target. Use --option observation=features, or --imitate ocp."
        )
    return None
