"""Identifies the code that a result depends on, by following imports in the source without running them."""

import ast
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name
from pathlib import Path

from chome.files import content_hash, file_hash

# They carry settings and messages, and through them everything would depend on everything.
_NOT_FOLLOWED = ("chome.home", "chome.settings", "chome.console")
_OURS = ("chome", "crawlers", "estimation", "geography", "publishing")


@cache
def code_hash(*modules: str) -> str:
    """Of the modules, all of ours that they import however indirectly, and the data files beside them."""
    return content_hash({name: file_hash(path) for name, path in source_files(*modules).items()})


@cache
def import_all(*modules: str) -> None:
    """Also the modules that their functions would import."""
    for name in source_files(*modules):
        if name.endswith(".py") and not name.endswith("__main__.py"):
            import_module(name.removesuffix(".py").removesuffix("/__init__").replace("/", "."))


def source_files(*modules: str) -> dict[str, Path]:
    """A name that is taken from a package, and not from one of its modules, brings in the whole package."""
    found: dict[str, Path] = {}
    waiting, seen = set(modules), set()
    while waiting:
        seen.add(module := waiting.pop())
        root, path = _locate(module)
        beside = (file for file in path.parent.iterdir() if file.suffix != ".py")
        for file in path.rglob("*") if path.is_dir() else [path, *beside]:
            if file.is_file() and "__pycache__" not in file.parts:
                found[str(file.relative_to(root))] = file
                package = ".".join(file.parent.relative_to(root).parts)
                waiting |= _imports(file, package) - seen if file.suffix == ".py" else set()
    return found


def _locate(module: str) -> tuple[Path, Path]:
    """The folder above its top package, and its own folder or file."""
    spec = find_spec(module.partition(".")[0])
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(module)
    root = Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]
    path = root.joinpath(*module.split("."))
    return root, path if path.is_dir() else path.with_suffix(".py")


@cache
def _imports(file: Path, package: str) -> frozenset[str]:
    """`package` is the file's own, from which its relative imports start."""

    def named(node: ast.AST) -> Iterator[str]:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            inner = (f"{module}.{alias.name}" for alias in node.names if module.partition(".")[0] in _OURS)
            yield from (name if _locate(name)[1].exists() else module for name in inner)

    names = (name for node in ast.walk(ast.parse(file.read_bytes())) for name in named(node))
    return frozenset(name for name in names if name.partition(".")[0] in _OURS and not name.startswith(_NOT_FOLLOWED))
