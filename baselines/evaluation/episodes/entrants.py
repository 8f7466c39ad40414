"""The agents of a comparison, in a form that can be named, told apart and sent to a worker."""

import sys
import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from baselines.adapters import Policy, as_agent
from baselines.agent import Agent
from baselines.evaluation.storing.serial import digest
from baselines.registry import AGENTS, make_agent
from irt_gym.errors import InputError

#: A name as for `make_agent`, an Agent, a function from observation to action, or an object with `predict`.
AnyAgent = str | Path | Policy
#: In a list, or under labels of your own.
Agents = Sequence[AnyAgent] | Mapping[str, AnyAgent]


@dataclass(frozen=True)
class Entrant:
    name: str
    source: str | Agent
    options: dict[str, Any] = field(default_factory=dict)

    def build(self) -> Agent:
        return self.source if isinstance(self.source, Agent) else make_agent(self.source, **self.options)

    @cached_property
    def identity(self) -> str:
        """The same for an agent under the same name and options, even once it is edited or retrained."""
        return digest(self.name, self.source if isinstance(self.source, str) else None, self.options)

    @cached_property
    def files(self) -> list[Path] | None:
        """All that its flights depend on beyond irt-gym, or None where that cannot be known."""
        if isinstance(self.source, Agent):
            return None
        if self.source.lower() in AGENTS:
            return []
        agent = self.build()
        if (listed := agent.files()) is None:
            return None
        names = [self.source.partition(":")[0], *(kind.__module__ for kind in type(agent).__mro__)]
        modules = [getattr(sys.modules.get(name), "__file__", None) for name in dict.fromkeys(names)]
        return [Path(file).absolute() for file in (*filter(None, modules), *listed)]

    @cached_property
    def fingerprint(self) -> str:
        """Changes when a user's module or training folder does. An object matches no earlier one."""
        if isinstance(self.source, Agent):
            return uuid.uuid4().hex
        files: list[Path] = []
        if self.source.lower() not in AGENTS:
            self.build()
            path = Path(self.source)
            module = sys.modules.get(self.source.partition(":")[0])
            if path.exists():
                files = sorted(path.rglob("*.safetensors")) if path.is_dir() else [path]
            elif source_file := getattr(module, "__file__", None):
                files = [Path(source_file)]
        return digest(self.name, self.source, self.options, *(file.read_bytes() for file in files))


def entrants(agents: Agents | AnyAgent, options: Mapping[str, Any] | None = None) -> list[Entrant]:
    """An option `KEY` goes to every named agent that takes it, and `AGENT.KEY` to that agent alone."""
    if isinstance(agents, str) or not isinstance(agents, Iterable) or callable(agents):
        agents = [agents]
    pairs = list(agents.items()) if isinstance(agents, Mapping) else [(label_of(a), a) for a in agents]
    if not pairs:
        raise InputError("Name at least one agent. `irt-gym list` shows them.")
    sources: dict[str, str | Agent] = {}
    for name, source in pairs:
        if name in sources:
            raise InputError(f"The agent {name!r} is given twice. Keep one; in Python, label them in a dict.")
        sources[name] = str(source) if isinstance(source, str | Path) else as_agent(source)

    chosen: dict[str, dict[str, Any]] = {name: {} for name in sources}
    named = {name: source for name, source in sources.items() if isinstance(source, str)}
    for key, value in sorted((options or {}).items(), key=lambda item: "." in item[0]):
        owner, _, option = key.rpartition(".")
        takers = [
            name
            for name, source in named.items()
            if _folded(owner) in ("", _folded(name)) and _takes(source, option, value)
        ]
        if not takers:
            raise InputError(f"No agent here takes the option {key!r}. The agents are: {', '.join(sources)}.")
        for name in takers:
            chosen[name][option] = value
    return [Entrant(name, source, chosen[name]) for name, source in sources.items()]


def label_of(agent: AnyAgent) -> str:
    if isinstance(agent, str):
        return agent.lower() if agent.lower() in AGENTS else agent
    return str(agent) if isinstance(agent, Path) else getattr(agent, "__name__", type(agent).__name__)


def _folded(name: str) -> str:
    return name.lower().replace("-", "_")


def _takes(source: str, option: str, value: Any) -> bool:
    try:
        make_agent(source, **{option: value})
    except InputError as error:
        # Another option may answer any other complaint. If none does, it recurs when the agent is built.
        refusals = ("unexpected keyword", "takes no arguments")
        cause = error.__cause__
        return not (isinstance(cause, TypeError) and any(words in str(cause) for words in refusals))
    return True
