"""A program written against a release keeps working.

``saved/interface.json`` lists what has been released. Run this file as a script to add
today's interface to it at a release; never take anything out.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest

from mne_focaldetect.commands._arguments import make_parser

RECORD = Path(__file__).with_name("saved") / "interface.json"
FOLDERS = ("commands", "detect", "head", "localize", "recording", "simulation", "viz")
MODULES = ("mne_focaldetect", *(f"mne_focaldetect.{name}" for name in FOLDERS))


def parameters(function):
    """Return each parameter as ``name`` or ``name=default``, with ``*`` where due."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    described = []
    for parameter in bare:
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in described:
            described.append("*")
        described.append(str(parameter))
    return described


def members(cls):
    """Return the public members that we define: parameters, or None for a value."""
    found = {}
    if dataclasses.is_dataclass(cls):
        found = {field.name: None for field in dataclasses.fields(cls)}
    for base in cls.__mro__:
        if base.__module__.startswith("mne_focaldetect"):
            found |= dict.fromkeys(vars(base))
    public = [n for n in found if not n.startswith("_") and not n.endswith("_request")]
    values = {name: getattr(cls, name, None) for name in public}
    return {n: parameters(v) if callable(v) else None for n, v in values.items()}


def python_interface():
    interface = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            interface[path] = parameters(value) if callable(value) else None
            if inspect.isclass(value):
                interface |= {f"{path}.{k}": v for k, v in members(value).items()}
    return interface


def command_line():
    def describe(parser):
        return {
            " ".join(action.option_strings) or action.dest: {
                "nargs": action.nargs,
                "default": str(action.default),
                "required": action.required,
                "choices": list(action.choices or []),
            }
            for action in parser._actions
        }

    parser = make_parser()
    (commands,) = (
        a for a in parser._actions if isinstance(a, argparse._SubParsersAction)
    )
    parsers = {"mne-focaldetect": parser, **commands.choices}
    return {
        f"{command} {flag}": details
        for command, one in parsers.items()
        for flag, details in describe(one).items()
    }


def accepts_old_calls(old, new):
    """Tell whether every call that fits the old parameters means the same with the new."""
    if old is None:
        return True
    if new is None:
        return False
    positional = old[: old.index("*")] if "*" in old else old
    added = set(new) - set(old) - {"*"}
    return (
        new[: len(positional)] == positional
        and set(old) - {"*"} <= set(new)
        and all("=" in parameter for parameter in added)
    )


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (["a", "b=1", "*", "d=0", "c=2"], True),
        (["a", "b=1", "c=2"], True),
        (["a", "b=2", "*", "c=2"], False),
        (["a", "d=0", "b=1", "*", "c=2"], False),
        (["a", "*", "b=1", "c=2"], False),
        (["a", "b=1", "*", "c=2", "d"], False),
        (["a", "b=1"], False),
    ],
)
def test_what_counts_as_a_break(new, accepted):
    assert accepts_old_calls(["a", "b=1", "*", "c=2"], new) == accepted


def test_names_import_paths_and_signatures():
    released, now = json.loads(RECORD.read_text())["python"], python_interface()
    assert released.keys() - now.keys() == set()
    broken = {
        k: now[k] for k, v in released.items() if not accepts_old_calls(v, now[k])
    }
    assert broken == {}


# Their default went from one core to all, which changes no result.
USE_ALL_CORES = {f"{name} --n-jobs" for name in ("detect", "evaluate", "demo")}


def test_commands_and_flags():
    released, now = json.loads(RECORD.read_text())["commands"], command_line()
    assert released.keys() - now.keys() == set()
    for flag, old in released.items():
        assert set(old["choices"]) <= set(now[flag]["choices"]), flag
        if flag in USE_ALL_CORES:
            old["default"] = "None"
        assert old | {"choices": []} == now[flag] | {"choices": []}, flag
    commands = {flag.split()[0] for flag in released}
    for flag in now.keys() - released.keys():
        assert not (now[flag]["required"] and flag.split()[0] in commands), flag


if __name__ == "__main__":
    sections = {"python": python_interface(), "commands": command_line()}
    lines = [
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items())
        + "\n}"
        for title, rows in sections.items()
    ]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
