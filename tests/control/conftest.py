import pytest

from irt_gym.scenario import Range, Scenario
from irt_gym.targets import Target
from irt_gym.vehicles import Line


@pytest.fixture
def handover():
    """The target crosses from one base to the other, too far for either battery alone."""
    return Scenario(
        trackers=(Line(base_m=-12, battery_pct=22), Line(base_m=12, battery_pct=22)),
        target=Target([0, 100], [-12, 12]),
        range=Range(8),
        duration_s=100,
    )
