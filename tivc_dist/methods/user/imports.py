"""Finding the user's own modules that a function's file imports, without running any of them."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def own_imports(path: Path, package: str) -> set[Path]:
    """Returns the files beside a script, or within a module's top package, that it imports at any depth."""
    top = package.partition(".")[0]
    root, found, waiting = path.parents[len(package.split(".")) if package else 0], {path}, [path]
    while waiting:
        file = waiting.pop()
        for parts in _imported_names(file, file.parent.relative_to(root).parts):
            if not top or parts[0] == top:
                files = {root.joinpath(*parts[:-1], f"{parts[-1]}.py"), root.joinpath(*parts, "__init__.py")}
                waiting += [each for each in files - found if each.is_file()]
                found.update(waiting)
    return found - {path}


def _imported_names(file: Path, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Yields every dotted name that an import in the file may load, and the packages above it."""
    with suppress(SyntaxError, ValueError, OSError):  # Importing the file will name the cause.
        for node in ast.walk(ast.parse(file.read_bytes())):
            if not isinstance(node, ast.Import | ast.ImportFrom):
                continue
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            above = package[: len(package) + 1 - level] if level else ()
            for alias in node.names:
                parts = (*above, *(module.split(".") if module else ()), *alias.name.split("."))
                yield from (parts[:length] for length in range(1, len(parts) + 1))
