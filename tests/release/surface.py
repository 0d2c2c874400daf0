"""Prints, as JSON, what a checkout offers to programs. It runs under a release too: python surface.py CHECKOUT"""

import dataclasses
import inspect
import json
import re
import sys
import tempfile
from importlib import import_module
from pathlib import Path


def commands(command, path=()):
    """By command, each option's spellings and each argument's place, with whether it is required."""
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = {name: each.required for each in command.params if each not in arguments for name in each.opts}
    found = {" ".join(path): options | {f"argument {place}": each.required for place, each in enumerate(arguments)}}
    for name, child in getattr(command, "commands", {}).items():
        found |= commands(child, (*path, name))
    return found


def signature(solver):
    """Each parameter, by its place too if it has one, with whether it is required. Then what can be read off it."""
    found = {}
    for place, each in enumerate(inspect.signature(solver).parameters.values()):
        required = each.default is each.empty
        found[each.name] = required
        if each.kind is not each.KEYWORD_ONLY:
            found[f"{each.name} at {place}"] = False
    result = solver if inspect.isclass(solver) else inspect.signature(solver).return_annotation
    if dataclasses.is_dataclass(result):
        names = [*dir(result), *(field.name for field in dataclasses.fields(result))]
        found |= {f".{name}": False for name in names if not name.startswith("_")}
    return found


def promised_solvers(checkout):
    rows = re.findall(r"^\| `([\w.]+)` \| (`.*?`) \|", (checkout / "docs" / "solvers.md").read_text(), re.MULTILINE)
    return {f"firedamp.solvers.{module}": re.findall(r"\w+", names) for module, names in rows}


def surface(checkout):
    import typer

    import firedamp
    from firedamp.cli.groups import app
    from firedamp.discovery import modules_of
    from firedamp.loading.inbox import make_inbox
    from firedamp_assets.definitions import defs

    assert Path(firedamp.__file__).is_relative_to(checkout)
    modules_of("firedamp.cli")
    found = {f"firedamp {name}": options for name, options in commands(typer.main.get_command(app)).items()}
    for module, names in promised_solvers(checkout).items():
        found |= {f"{module}.{name}": signature(getattr(import_module(module), name)) for name in names}
    with tempfile.TemporaryDirectory() as inbox:
        make_inbox(Path(inbox))
        found["kinds of file"] = {folder.name: False for folder in Path(inbox).iterdir()}
    found["assets"] = {key.to_user_string(): False for key in defs.resolve_asset_graph().get_all_asset_keys()}
    found["automation"] = {each.name: False for each in (*defs.jobs, *defs.schedules, *defs.sensors)}
    return found


if __name__ == "__main__":
    print(json.dumps(surface(Path(sys.argv[1]))))
