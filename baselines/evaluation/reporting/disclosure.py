"""What a reader must know of the agents and the task, wherever their figures stand."""

from collections.abc import Sequence

from baselines.evaluation.episodes.records import Record

#: The built-in tasks that were shaped with the baselines' scores in view.
TASK_NOTES = {
    "Pack3DRandom": "Pack3DRandom was made harder until the rules lost: a farther herd, and lower batteries.",
    "Stage3DRandom": "Stage3DRandom was designed so that the rules fall well short of ocp.",
}
ORACLE_AGENTS = ("ocp", "ocp-feedback")  # in calm air they fly the same plan
IS_THE_ORACLE = "flies the oracle's plan in calm air, so its calm share is the oracle divided by itself."


def disclosures(episodes: Sequence[Record]) -> list[str]:
    """A sentence for each agent and task that needs one. Where an agent differs by task, each is named."""
    tasks = list(dict.fromkeys(episode["task"] for episode in episodes))
    found: dict[tuple[str, str], dict[str, None]] = {}
    for episode in episodes:
        for fact in facts_of(episode):
            found.setdefault((episode["agent"], fact), {})[episode["task"]] = None
    lines = [
        f"{agent} {fact}" if len(where) == len(tasks) else f"On {', '.join(where)}, {agent} {fact}"
        for (agent, fact), where in found.items()
    ]
    return lines + [TASK_NOTES[task] for task in tasks if task in TASK_NOTES]


def facts_of(record: Record) -> list[str]:
    """Sentences that follow the agent's name: how it was trained, and how it works on this mission."""
    method = record.get("details", {}).get("method")
    is_oracle = record["agent"] in ORACLE_AGENTS and record.get("condition") == "calm"
    return [str(fact) for fact in (_training(record), method, is_oracle and IS_THE_ORACLE) if fact]


def _training(record: Record) -> str | None:
    details = record.get("details", {})
    training = details.get("training")
    if not isinstance(training, dict):  # as in the records of earlier releases
        return details.get("imitated") and f"was trained from demonstrations by {details['imitated']}."
    library = training.get("library", "an unnamed library")
    steps = f" for {training['steps']:,} steps" if isinstance(training.get("steps"), int) else ""
    if "teacher" not in training:
        start = "with no record of a teacher"
    else:
        start = f"first taught by {training['teacher']}" if training["teacher"] else "from scratch"
    control = training.get("control") or record["settings"]["environment"]["control"]
    return f"was trained by {library}{steps}, {start}; its control mode is {control}."
