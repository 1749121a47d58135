"""Finding a user's function, and sending it to another process.

It travels as the source of its module, because bytecode crashes any other version of Python. Only a function
that has no such source, like a closure or one from a notebook, is pickled.
"""

import hashlib
import importlib.util
import inspect
import sys
import tokenize
import types
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tivc_dist.base.errors import InputError
from tivc_dist.base.files import cache_folder, write_text
from tivc_dist.methods.user.imports import own_imports

_PYTHON = sys.version_info[:2]
_MODULE = "tivc_user_"
_SCORING = b"own offers"
"""This is part of each revision, so that rows which credit a function in another way are never pooled."""

_loaded: set[str] = set()
"""The names of the modules that were made from sources."""


class _Source(NamedTuple):
    path: Path
    package: str
    text: str
    attribute: str

    @property
    def revision(self) -> str:
        """A hash of the file, and of the user's own modules that it imports."""
        imported = sorted(own_imports(self.path, self.package))
        return _digest(b"".join([self.text.encode(), *(path.read_bytes() for path in imported)]))

    def load(self) -> Callable[..., Any]:
        digest = _digest(self.text.encode())
        if (module := sys.modules.get(name := _MODULE + digest)) is None:
            module, path = types.ModuleType(name), self.path
            if not (path.is_file() and _text_of(path) == self.text):  # tracebacks and numba need a file
                path = cache_folder("functions") / digest / path.name
                write_text(path, self.text)
            if not self.package and str(self.path.parent) not in sys.path:
                sys.path.append(str(self.path.parent))  # it may import the files beside it, as a script can
            module.__file__, module.__package__, sys.modules[name] = str(path), self.package, module
            _loaded.add(name)
            try:
                exec(compile(self.text, path, "exec"), vars(module))
            except (Exception, SystemExit) as error:
                del sys.modules[name]
                raise InputError(f"cannot import {self.path}: {type(error).__name__}: {error}") from error
        if not callable(function := getattr(module, self.attribute, None)):
            raise InputError(f"{self.path} has no function {self.attribute}")
        return function


class _Pickled(NamedTuple):
    data: bytes
    python: tuple[int, int]

    def load(self) -> Callable[..., Any]:
        import cloudpickle

        if self.python != _PYTHON:
            raise InputError(
                f"a function without a file can be sent only to Python {self.python[0]}.{self.python[1]}. "
                "Put it in a file, and name it as FILE.py:FUNCTION"
            )
        return cloudpickle.loads(self.data)


@dataclass(frozen=True)
class Function:
    name: str
    revision: str
    """A hash of what is sent, so that an edited function counts as another solver."""
    portable: _Source | _Pickled | None = field(repr=False)
    local: Callable[..., Any] | None = field(default=None, compare=False)
    """The very function that the user gave, which is called as long as it stays in this process."""

    def load(self) -> Callable[..., Any]:
        return self.local or self.check_portable().load()

    def check_portable(self) -> _Source | _Pickled:
        if self.portable is None:
            raise InputError(f"{self.name} cannot be sent to a worker. Put it at the top level of a file")
        return self.portable

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.name, self.revision, self.check_portable())


def forget_modules() -> None:
    """Drops the modules of users' functions.

    The next run then executes its function's file anew, and finds no global variable of an earlier run.
    """
    while _loaded:
        sys.modules.pop(_loaded.pop(), None)


def is_function(solver: object) -> bool:
    return callable(solver) or (isinstance(solver, str) and ":" in solver)


def find_function(solver: str | Callable[..., Any], folder: Path) -> Function:
    """Finds a user's function.

    `solver` is a callable, `file.py:name` with a path from `folder`, or `package.module:name`.
    """
    if callable(solver):
        return _of_callable(solver)
    place, _, attribute = solver.rpartition(":")
    path, package = folder / Path(place).expanduser(), ""
    if not place.endswith(".py"):
        path, package = _module_file(place, folder), place.rpartition(".")[0]
        package = place if path.name == "__init__.py" else package
    source = _Source(path.absolute(), package, _text_of(path), attribute)
    source.load()  # a mistake should show now, and not in every run
    return Function(solver, source.revision, source)


def _module_file(name: str, folder: Path) -> Path:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        found = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        found = None
    if found is None or not (found.origin or "").endswith(".py"):
        raise InputError(f"there is no module {name!r} with Python source. Write a file as FILE.py:FUNCTION")
    return Path(found.origin or "")


def _of_callable(function: Callable[..., Any]) -> Function:
    module, attribute = inspect.getmodule(function), getattr(function, "__name__", type(function).__name__)
    name = f"{getattr(module, '__name__', '')}:{attribute}"
    path = Path(getattr(module, "__file__", None) or "")
    if module and path.suffix == ".py" and path.is_file() and getattr(module, attribute, None) is function:
        text = _text_of(path)
        if module.__name__ != "__main__" or "__main__" in text:  # a script without a guard would run again
            source = _Source(path.absolute(), module.__package__ or "", text, attribute)
            return Function(name, source.revision, source, function)
    import cloudpickle

    try:
        data = cloudpickle.dumps(function)
    except Exception:  # it holds something like a lock or an open file, and can still run in this process
        return Function(name, uuid.uuid4().hex[:12], None, function)
    return Function(name, _digest(data), _Pickled(data, _PYTHON), function)


def _text_of(path: Path) -> str:
    try:
        with tokenize.open(path) as stream:
            return stream.read()
    except (OSError, SyntaxError, UnicodeError) as error:
        raise InputError(f"cannot read the solver {path}: {getattr(error, 'strerror', error)}") from error


def _digest(data: bytes) -> str:
    return hashlib.sha256(_SCORING + data).hexdigest()[:12]
