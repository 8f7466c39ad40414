"""A battery's level and its rate of use, from an autopilot's reports in whole percent."""

from collections import deque

import numpy as np

DROPS_AVERAGED = 4  # of the reported level, for the rate of use
SPARE_SHARE = 0.05  # of the energy for the way home
SPARE_PCT = 1.5  # kept above the reserve, of which a report's rounding takes 1


class BatteryGauge:
    """The drone's model fills in between reports. The time between two drops shows how wrong it is."""

    def __init__(self, reserve_pct: float) -> None:
        self.level_pct = 0.0
        self._reserve_pct = reserve_pct
        self._modelled_pct = 0.0  # the model's use so far
        self._reported_pct = 0
        self._drops: deque[tuple[float, int]] = deque(maxlen=DROPS_AVERAGED + 1)  # modelled use, and report

    @property
    def energy_factor(self) -> float:
        """Its recent use over the model's."""
        if len(self._drops) < 2:
            return 1.0
        first_use_pct, first_pct = self._drops[0]
        last_use_pct, last_pct = self._drops[-1]
        return (first_pct - last_pct) / (last_use_pct - first_use_pct)

    @property
    def cautious_pct(self) -> float:
        """The level at which the model would last no longer than this battery will."""
        factor = max(self.energy_factor, 1.0) * (1 + SPARE_SHARE)
        return self._reserve_pct + (self.level_pct - self._reserve_pct - SPARE_PCT) / factor

    def update(self, modelled_change_pct: float, reported_pct: int | None) -> None:
        """Each second."""
        is_draining = modelled_change_pct < 0
        self._modelled_pct -= modelled_change_pct * is_draining
        self.level_pct += modelled_change_pct * (self.energy_factor if is_draining else 1.0)
        if reported_pct is None:
            return
        if not is_draining:
            self._drops.clear()
            self._reported_pct = reported_pct
        elif reported_pct < self._reported_pct:  # a level that wavers counts once
            self._drops.append((self._modelled_pct, reported_pct))
            self._reported_pct = reported_pct
        self.level_pct = float(np.clip(self.level_pct, reported_pct, min(reported_pct + 1, 100)))
