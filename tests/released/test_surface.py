"""Every name, argument and flag that was released is still there, and means the same.

`surface.txt` has a line for each. Add lines when something new is released; never remove one.
"""

import inspect
from functools import reduce
from pathlib import Path

import pytest
import typer

import extalg
import extalg.errors
from extalg.cli.main import application

LINES = Path(__file__).with_name("surface.txt").read_text().splitlines()
MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "key "}


def lines(kind):
    return [line.partition(" ")[2] for line in LINES if line.startswith(kind + " ")]


def found(name):
    first, *rest = name.split(".")
    assert first in extalg.__all__ or first == "errors"
    return reduce(getattr, rest, getattr(extalg, first))


def test_names():
    for name in lines("name"):
        found(name)
    assert len(lines("name")) > 100


@pytest.mark.parametrize("line", lines("call"), ids=lambda line: line.split("\t")[0])
def test_arguments(line):
    name, *released = line.split("\t")
    now = [
        MARKS.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(found(name)).parameters.values()
    ]
    positional = [x for x in released if not x.startswith("key ")]
    assert now[: len(positional)] == positional and {*released} <= {*now}
    assert all("=" in added for added in {*now} - {*released})


def test_named_tuples_keep_their_fields():
    for name, *fields in map(str.split, lines("tuple")):
        assert found(name)._fields == tuple(fields)


def test_commands_keep_their_flags():
    commands = typer.main.get_command(application()).commands
    for name, *flags in map(str.split, lines("command")):
        assert {*flags} <= {flag for p in commands[name].params for flag in p.opts}
