"""The rehearsal's drones, and its time."""

import math
import select
import time
from collections.abc import Callable, Sequence

from irt_gym.live.autopilot import POSITION_PERIOD_S
from irt_gym.live.clock import POLL_S, Pace
from irt_gym.live.links import Link
from irt_gym.live.margins import drones_of
from irt_gym.live.rehearsal.copter import SimulatedCopter
from irt_gym.live.rehearsal.radio import CopterRadio
from irt_gym.scenario import Scenario
from irt_gym.tracks import Projection
from irt_gym.vehicles import Wind

#: Called five times a second, to stage a fault.
Script = Callable[["Rehearsal"], None]


class Rehearsal(Pace):
    """Time moves on whenever the station waits, so a rehearsal repeats exactly on any computer."""

    patience_s = 60.0  # an agent may compile on its first sortie

    def __init__(self, mission: Scenario, projection: Projection, script: Script | None) -> None:
        wind = Wind(*mission.forecast_wind_mps)
        self.projection = projection
        self.copters = [SimulatedCopter(model, mission.ground, wind) for model in drones_of(mission)]
        self.radios = [
            CopterRadio(copter, number, projection) for number, copter in enumerate(self.copters, 1)
        ]
        self._script = script
        self._ticks = 0
        self._started_s = math.inf
        self._is_real_time = False
        self._ticked_at = 0.0

    @property
    def mission_s(self) -> float:
        """Minus infinity until the mission starts."""
        return round(self.elapsed_s() - self._started_s, 3)

    def keep_real_time(self) -> None:
        """For a target that is really out there."""
        self._is_real_time = True
        self.patience_s = 0.0

    def elapsed_s(self) -> float:
        return self._ticks * POSITION_PERIOD_S

    def begin(self) -> None:
        self._started_s = self.elapsed_s()

    def wait(self, links: Sequence[Link]) -> None:
        if self._is_real_time:
            self._ticked_at = max(self._ticked_at + POSITION_PERIOD_S, time.monotonic() - POSITION_PERIOD_S)
            time.sleep(max(self._ticked_at - time.monotonic(), 0))
        self._ticks += 1
        if self._script:
            self._script(self)
        for copter, radio, link in zip(self.copters, self.radios, links, strict=False):
            copter.advance(POSITION_PERIOD_S)
            has_reported = radio.report()
            radio.listen()  # last, so that a command takes a while to show, as over a real link
            if has_reported and link.socket:
                select.select([link.socket], [], [], POLL_S)  # not every system delivers at once

    def close(self) -> None:
        for radio in self.radios:
            radio.channel.link.close()
