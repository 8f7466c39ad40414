import pytest

from irt_gym.tracks import TrackOptions, read_track


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a track file."""

    def read(content, **options):
        path = tmp_path / "track.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_track(path, TrackOptions(**options))

    return read
