"""A digest of all that decides a product's results, so that changed code makes it stale by itself.

That is its module, every module of ours that it imports however indirectly, their queries, and the views and functions
behind those. Comments, docstrings and layout do not count, since rebuilding a product can take hours.
"""

import ast
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from firedamp import paths
from firedamp.db import definitions
from firedamp.db.queries import Queries


@dataclass(frozen=True)
class _Module:
    code: str
    imports: set[str]
    queries: list[str]


def fingerprint(module: str) -> str:
    reached: dict[str, _Module] = {}
    pending = {module}
    while pending:
        reached |= {name: _read(name) for name in pending}
        pending = {name for known in pending for name in reached[known].imports} - reached.keys()
    modules = [reached[name] for name in sorted(reached)]
    code = [each.code for each in modules]
    queries = [query for each in modules for query in each.queries]
    statements = queries + definitions.statements_behind("\n".join(code + queries))
    text = "\n".join(code + [" ".join(statement.split()) for statement in statements])
    return hashlib.sha256(text.encode()).hexdigest()


def _source_of(module: str) -> Path | None:
    top, *below = module.split(".")
    path = paths.PACKAGE.joinpath(*below)
    files = (path / "__init__.py", path.with_suffix(".py")) if top == "firedamp" else ()
    return next((file for file in files if file.is_file()), None)


@cache
def _read(module: str) -> _Module:
    source = _source_of(module)
    assert source is not None
    tree = ast.parse(source.read_text(encoding="utf-8"))
    imports, queries = set(), []
    # Every node is visited, since a costly import often stands inside a function.
    for node in ast.walk(tree):
        match node:
            case ast.Import():
                imports |= {alias.name for alias in node.names}
            case ast.ImportFrom(module=str(parent)):
                imports |= {parent, *(f"{parent}.{alias.name}" for alias in node.names)}
            case ast.Call(func=ast.Name(id="Queries"), args=[ast.Constant(value=str(name))]):
                queries.append(definitions.without_comments(Queries(name).path.read_text(encoding="utf-8")))
            case ast.Call(func=ast.Name(id="declared_in" | "modules_of"), args=[ast.Constant(value=str(name)), *_]):
                folder = paths.PACKAGE.joinpath(*name.split(".")[1:])
                imports |= {f"{name}.{file.stem}" for file in folder.glob("[a-z]*.py")}
            case ast.Module() | ast.ClassDef() | ast.FunctionDef() if ast.get_docstring(node) is not None:
                del node.body[0]
    return _Module(ast.unparse(tree), {name for name in imports if _source_of(name)}, queries)
