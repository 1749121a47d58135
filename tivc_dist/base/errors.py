"""The exceptions that the package raises on purpose."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class TivcError(Exception):
    """Base of every error of this package."""


class InputError(TivcError, ValueError):
    """A graph, cover, config or argument cannot be used."""


class StoreError(InputError):
    """A store or a results folder is damaged, half-written, or from a newer release."""


class NoSuchAttribute(InputError, AttributeError):
    """An answer lacks what was asked of it. As an `AttributeError`, it lets `hasattr` tell what there is."""


class FetchError(InputError):
    """A URL cannot be read from this machine."""


class CertificateError(InputError):
    """A certificate does not prove its bound for this graph."""


class WriteError(TivcError, OSError):
    """A file could not be written. What was there before is unchanged."""


class CoverError(TivcError):
    """A set of vertices that should be a cover is not one."""


class ClusterError(TivcError):
    """The cluster cannot be started, reached or used."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Returns the error for a misspelt name, with the nearest valid one."""
    names = sorted(valid)
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}.{hint} Valid: {', '.join(names) or 'none'}")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the package {module}. "
            f"Install the extra {extra!r}: pip install '.[{extra}]' in a clone of tivc-dist"
        ) from error


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, TivcError) else f"{type(error).__name__}: {error}"
