"""Users' own missions: scenario files, and tasks that follow a recorded track."""

from irt_gym.scenario_file.following import with_track
from irt_gym.scenario_file.reading import read_scenario
from irt_gym.scenario_file.writing import write_scenario

__all__ = ["read_scenario", "with_track", "write_scenario"]
