"""The seeds on which agents are flown."""

from irt_gym.errors import check_whole

DEFAULT_EPISODES = 5
MAX_EPISODES = 10_000
MAX_SEED = 2**32 - 1


def seed_range(seed: int, episodes: int | None, is_stochastic: bool) -> range:
    first = check_whole("seed", seed, at_most=MAX_SEED)
    if episodes is None:
        episodes = DEFAULT_EPISODES if is_stochastic else 1
    return range(first, first + check_whole("episodes", episodes, at_least=1, at_most=MAX_EPISODES))
