"""The release's modules, arguments and flags are all still there."""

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
MODULES, SIGNATURES, FLAGS = (
    json.loads((STORED / f"{name}.json").read_text()) for name in ("modules", "signatures", "flags")
)
COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", MODULES)
def test_a_module_imports_with_what_it_exported(name):
    module = importlib.import_module(name)
    assert [each for each in MODULES[name] if not hasattr(module, each)] == []


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_call_that_worked_still_binds(name):
    signature, pinned = inspect.signature(pkgutil.resolve_name(name)), SIGNATURES[name]
    named = [each for each, kind, _ in pinned if not kind.startswith("VAR_")]
    required = [each for each, _, has_default in pinned if each in named and not has_default]
    positional = [each for each, kind, _ in pinned if kind == "POSITIONAL_OR_KEYWORD"]

    signature.bind(**dict.fromkeys(named))
    signature.bind(**dict.fromkeys(required))
    assert list(signature.bind_partial(*positional).arguments) == positional
    if any(kind == "VAR_KEYWORD" for _, kind, _ in pinned):
        signature.bind_partial(any_other_option=None)


def test_every_flag_is_taken_as_before():
    flags = {
        f"{name} {flag}": {"is_flag": each.is_flag, "multiple": each.multiple}
        for name, command in COMMANDS.items()
        for each in command.params
        for flag in (*each.opts, *each.secondary_opts)
        if flag.startswith("-")
    }
    assert {flag: flags.get(flag) for flag in FLAGS} == FLAGS


@pytest.mark.parametrize("line", (STORED / "command_lines.txt").read_text().splitlines())
def test_a_command_line_of_the_manual_parses(line):
    name, *arguments = shlex.split(line)
    assert COMMANDS[name].make_context(name, arguments).args == []
