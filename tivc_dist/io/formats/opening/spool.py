"""URLs, standard input and pipes as files, since readers look at the start before they read the whole."""

import difflib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from tivc_dist.base.errors import FetchError, InputError, TivcError
from tivc_dist.base.files import cause_of, scratch_folder, writing
from tivc_dist.base.places import Given, Url, place


def missing_file(path: Path) -> InputError:
    try:
        nearest = difflib.get_close_matches(path.name, os.listdir(path.parent), n=1)  # noqa: PTH208
    except (OSError, ValueError):
        nearest = []
    return InputError(f"{path}: no such file." + "".join(f" Did you mean {name!r}?" for name in nearest))


@contextmanager
def fetching(url: Url) -> Iterator[None]:
    try:
        yield
    except TivcError:
        raise
    except OSError as error:
        raise FetchError(f"cannot fetch {url}: {cause_of(error)}") from error


@contextmanager
def local_file(name: Given) -> Iterator[tuple[Path, str]]:
    """Yield a regular file with the content of `name`, and what to call it in messages."""
    path, standard_input = place(name), name == "-"
    if isinstance(path, Url):
        with scratch_folder() as downloads:
            with fetching(path):
                path.download(downloads / "download")
            yield downloads / "download", str(path)
        return
    if not standard_input:
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on some impossible names)
            raise missing_file(path)
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it")
        if not path.is_fifo():
            yield path, str(path)
            return
    with tempfile.TemporaryDirectory(prefix="tivc-") as folder:
        copy = Path(folder) / "stdin"
        pipe = nullcontext(sys.stdin.buffer) if standard_input else path.open("rb")
        with pipe as stream, writing(copy), copy.open("wb") as target:
            shutil.copyfileobj(stream, target)
        yield copy, "stdin" if standard_input else str(path)
