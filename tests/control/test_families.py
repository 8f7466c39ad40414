import subprocess
import sys
from dataclasses import dataclass

import pytest

from baselines.control.families import FIXED_WING, FLEET, LIFTING_ROTOR, LINE, LINE_WITHOUT_RAIL, family_of
from irt_gym.vehicles import FixedWing, LiftingRotor, Line, Multirotor


@dataclass(frozen=True, kw_only=True)
class Tethered(Multirotor):
    kind = "tethered"


@dataclass(frozen=True, kw_only=True)
class Cart(Line):
    def rail(self):
        return None


@pytest.mark.parametrize(
    ("vehicle", "family"),
    [
        (Line(), LINE),
        (Cart(), LINE_WITHOUT_RAIL),
        (FixedWing(), FIXED_WING),
        (LiftingRotor(), LIFTING_ROTOR),
        (Tethered(), FLEET),
    ],
)
def test_a_vehicle_gets_the_family_that_suits_it(vehicle, family):
    assert family_of(vehicle) is family


def test_a_rule_is_looked_up_without_loading_the_solver():
    program = (
        "import sys, irt_gym; from baselines.control.rules import rule_for; "
        "rule_for(irt_gym.load_scenario('FixedWing3D')); sys.exit('casadi' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
