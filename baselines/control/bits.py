"""Groups of targets as the bits of an integer, in compiled code."""

from irt_gym.compiling import cached_njit


@cached_njit
def count_bits(group: int) -> int:
    count = 0
    while group:
        group = group & (group - 1)
        count = count + 1
    return count
