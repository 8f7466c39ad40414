"""Compact, named features for each tracker, which do not depend on the order of targets or teammates."""

from irt_gym.aids.features.base import Features
from irt_gym.aids.features.fleet import FleetFeatures
from irt_gym.aids.features.line import LineFeatures
from irt_gym.aids.features.wing import WingFeatures

#: By the kind of vehicle.
FEATURES: dict[str, type[Features]] = {
    "line": LineFeatures,
    "fixed-wing": WingFeatures,
    "multirotor": FleetFeatures,
}

__all__ = ["FEATURES", "Features"]
