"""The releases' modules, classes, arguments and flags are all still there."""

import importlib
import inspect
import json
import pkgutil
import shlex
from pathlib import Path

import pytest
import typer

from baselines.cli.app import app

STORED = Path(__file__).with_name("stored")
COMMANDS = typer.main.get_command(app).commands
COMMAND_LINES = sorted(
    {line for path in STORED.glob("*/command_lines.txt") for line in path.read_text().splitlines()}
)


def entries(file):
    """Each release's entries in this file, as a test's name and its pinned value."""
    return [
        pytest.param(name, pinned, id=f"{path.parent.name}-{name}")
        for path in sorted(STORED.glob(f"*/{file}"))
        for name, pinned in json.loads(path.read_text()).items()
    ]


@pytest.mark.parametrize(("name", "pinned"), entries("modules.json") + entries("classes.json"))
def test_a_module_imports_with_its_exports_and_classes(name, pinned):
    module = importlib.import_module(name)
    assert [each for each in pinned if not hasattr(module, each)] == []


@pytest.mark.parametrize(("name", "pinned"), entries("signatures.json"))
def test_every_call_that_worked_still_binds(name, pinned):
    signature = inspect.signature(pkgutil.resolve_name(name))
    named = [each for each, kind, _ in pinned if not kind.startswith("VAR_")]
    required = [each for each, _, has_default in pinned if each in named and not has_default]
    positional = [each for each, kind, _ in pinned if kind == "POSITIONAL_OR_KEYWORD"]

    signature.bind(**dict.fromkeys(named))
    signature.bind(**dict.fromkeys(required))
    assert list(signature.bind_partial(*positional).arguments) == positional
    if any(kind == "VAR_KEYWORD" for _, kind, _ in pinned):
        signature.bind_partial(any_other_option=None)


@pytest.mark.parametrize("path", sorted(STORED.glob("*/flags.json")), ids=lambda path: path.parent.name)
def test_every_flag_is_taken_as_before(path):
    pinned = json.loads(path.read_text())
    flags = {
        f"{name} {flag}": {"is_flag": each.is_flag, "multiple": each.multiple}
        for name, command in COMMANDS.items()
        for each in command.params
        for flag in (*each.opts, *each.secondary_opts)
        if flag.startswith("-")
    }
    assert {flag: flags.get(flag) for flag in pinned} == pinned


@pytest.mark.parametrize("line", COMMAND_LINES)
def test_a_command_line_of_the_manual_parses(line):
    name, *arguments = shlex.split(line)
    assert COMMANDS[name].make_context(name, arguments).args == []
