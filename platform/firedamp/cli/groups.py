"""The command and its groups. Each module of this package adds its own commands to them."""

from typing import Annotated

import typer

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _group(name: str, summary: str) -> typer.Typer:
    group = typer.Typer(help=summary, no_args_is_help=True)
    app.add_typer(group, name=name)
    return group


db = _group("db", "Manage the database.")
export = _group("export", "Write the results for other tools.")
draw = _group("draw", "Draw a scene, a survey or a study.")

Confidential = Annotated[
    bool, typer.Option("--confidential", help="The team's own full copy, with the figures that are marked C.")
]
