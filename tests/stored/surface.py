"""What a version of featlex offers to scripts, as JSON. At a release, store it for test_released.py:

python tests/stored/surface.py > tests/stored/surface-VERSION.json
"""

import inspect
import json
from pathlib import Path

import click

import featlex
from featlex.cli import main


def commands(command=main, name="featlex"):
    """The arguments and options of a command and of all below it."""
    context = click.Context(command)
    found = {name: {"arguments": [], "options": {}}}
    for parameter in command.params:
        if isinstance(parameter, click.Argument):
            found[name]["arguments"].append(described(parameter))
        else:
            found[name]["options"] |= dict.fromkeys(parameter.opts + parameter.secondary_opts, described(parameter))
    if isinstance(command, click.Group):
        for below in command.list_commands(context):
            found |= commands(command.get_command(context, below), f"{name} {below}")
    return found


def described(parameter):
    """Only what applies to it. A default path is left out, since that depends on where featlex is installed."""
    info = parameter.to_info_dict()
    default = info["default"]
    facts = {
        "required": info["required"],
        "flag": info.get("is_flag"),
        "many": info["multiple"] or info["nargs"] == -1,
        "choices": list(info["type"].get("choices", ())),
        "file": info["type"].get("file_okay"),
        "folder": info["type"].get("dir_okay"),
    }
    found = {name: value for name, value in facts.items() if value}
    found |= {bound: info["type"][bound] for bound in ("min", "max") if info["type"].get(bound) is not None}
    if default is not None and default is not False and not isinstance(default, Path):
        found["default"] = json.loads(json.dumps(default, default=str))
    return found


def names():
    """Each public name, and for a function its parameters."""
    found = {}
    for name in featlex.__all__:
        value = getattr(featlex, name)
        parameters = inspect.signature(value).parameters.values() if inspect.isfunction(value) else ()
        found[name] = [
            {
                "name": each.name,
                "kind": each.kind.name,
                "default": None if each.default is each.empty else repr(each.default),
            }
            for each in parameters
        ]
    return found


if __name__ == "__main__":
    print(json.dumps({"names": names(), "commands": commands()}, indent=1))  # noqa: T201
