"""The files that a command names. Their hash is the revision of a user's solver."""

import hashlib
import itertools
import os
import shlex
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from tivc_dist.engine.solvers import FIRST_REVISION
from tivc_dist.io.store.memos import content_hash

_WRITTEN_SUFFIXES = (".log", ".out", ".err")
"""A program writes such files. Hashing them would make each sweep start afresh."""


def named_files(command: list[str], folder: Path) -> list[Path]:
    """Returns the program and every argument that is a file, with paths taken from `folder`.

    An argument may be an option like `--rules=FILE`, a line for a shell, or a module after Python's `-m`.
    """
    found = [folder / (shutil.which(command[0]) or "") if "/" not in command[0] else folder / command[0]]
    for before, word in itertools.pairwise(["", *_words(command)]):
        if not (before.endswith(">") or word.endswith(_WRITTEN_SUFFIXES)):
            found += [folder / word, folder / word.partition("=")[2]]
        if before == "-m":
            module = folder / word.replace(".", "/")
            found += [Path(f"{module}.py"), *(sorted(module.rglob("*.py")) if word else ())]
    return [path for path in dict.fromkeys(found) if os.path.isfile(path)]  # noqa: PTH113 (Path may raise)


def _words(command: list[str]) -> Iterator[str]:
    for argument in command:
        yield argument
        with suppress(ValueError):  # it has an unpaired quote, so it is no line for a shell
            words = shlex.shlex(argument, posix=True, punctuation_chars=True)
            words.whitespace_split = True
            yield from (word for word in words if word != argument)


def revision_of(files: Iterable[Path]) -> str:
    """Returns a hash of the files.

    Only the contents count, so that a study keeps its runs when its folder moves.
    """
    hashes = [content_hash(path) for path in files]
    return hashlib.sha256("".join(hashes).encode()).hexdigest()[:12] if hashes else FIRST_REVISION
