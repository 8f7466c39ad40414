"""Write two GPS logs of one made-up ride, for the flight tutorial: last week's, and today's slower one."""

import math
from datetime import UTC, datetime, timedelta
from pathlib import Path

START = datetime(2025, 6, 1, 9, tzinfo=UTC)
POINTS = 60


def write_ride(path: Path, duration_s: float) -> None:
    """Once round a loop of about 1.6 km."""
    lines = ["time,latitude,longitude"]
    for point in range(POINTS + 1):
        angle_rad = math.tau * point / POINTS
        time = START + timedelta(seconds=round(duration_s * point / POINTS))
        latitude = 46.24 + 0.0023 * (1 - math.cos(angle_rad))
        longitude = 15.27 - 0.0033 * math.sin(angle_rad)
        lines.append(f"{time.isoformat()},{latitude:.6f},{longitude:.6f}")
    path.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_ride(Path("last_week.csv"), 240)
    write_ride(Path("today.csv"), 260)
