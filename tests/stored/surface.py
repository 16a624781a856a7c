"""What the user docs show of featlex's commands, recipes and Python names. At a release, store it for test_released.py:

python tests/stored/surface.py > tests/stored/documented-VERSION.json
"""

import inspect
import json
import re
from pathlib import Path

import click

import featlex
from featlex.cli import main

ROOT = Path(featlex.__file__).parents[1]


def commands(command=main, name="featlex"):
    """A command and all below it, by name."""
    found = {name: command}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for below in command.list_commands(context):
            found |= commands(command.get_command(context, below), f"{name} {below}")
    return found


def arguments(command):
    return [each for each in command.params if isinstance(each, click.Argument)]


def options(command):
    own = (each for each in command.params if isinstance(each, click.Option))
    return {flag: each for each in own for flag in (*each.opts, *each.secondary_opts)}


def recipe_options():
    script = (ROOT / "local" / "recipe.sh").read_text(encoding="utf-8")
    return re.findall(r'^(?:.*echo ")?  (--[\w-]+) ', script, re.MULTILINE)


def shown_command(command, words):
    """An option is listed with those of its choices that the docs name, or as `flag` if it takes no value."""
    shown = {}
    for flag, option in options(command).items():
        if flag in words:
            choices = [each for each in getattr(option.type, "choices", ()) if each in words]
            shown[flag] = "flag" if option.is_flag else " ".join(["value", *choices])
    return {"arguments": len(arguments(command)), "options": shown}


def shown_name(value, text, words):
    """Keyword arguments count if the docs name them, or the option that they stand for."""
    parameters = inspect.signature(value).parameters.values() if inspect.isfunction(value) else ()
    keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    shown = [
        name for name in keywords if f"--{name.replace('_', '-')}" in words or re.search(rf"`{name}`|\b{name}=", text)
    ]
    positional = [each.name for each in parameters if each.kind is each.POSITIONAL_OR_KEYWORD]
    return {"positional": " ".join(positional), "keywords": " ".join(shown)}


def documented():
    pages = [ROOT / "README.md", *(page for page in (ROOT / "docs").glob("*.md") if page.name != "architecture.md")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    words = set(re.findall(r"[\w-]+", text))
    return {
        "commands": {
            name: shown_command(each, words) for name, each in commands().items() if name.split()[-1] in words
        },
        "recipes": {"options": [flag for flag in recipe_options() if flag in words]},
        "names": {name: shown_name(getattr(featlex, name), text, words) for name in featlex.__all__ if name in words},
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in own.items()) + "}"
        for part, own in documented().items()
    )
    print("{" + ",\n".join(parts) + "}")  # noqa: T201
