"""A plan's layers in a GeoPackage, which may hold the user's layers too, and may be open in an editor.

A GeoPackage is an SQLite database. Its latest changes may lie in a `-wal` file beside it, so it is read and
changed only through SQLite, and is never replaced as a file.
"""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tivc_dist.base.errors import WriteError
from tivc_dist.base.files import remove, write_bytes, writing
from tivc_dist.base.places import Place, Url

_OUR_COLUMNS = {"sites": {"vertex"}, "streets": {"start", "end", "camera", "watched"}}
"""These tell the layers of a plan from a user's layers of the same names."""
_SIGNATURE = b"SQLite format 3"
_BUSY_SECONDS = 10  # for an editor to finish saving


def our_layers(path: Path) -> set[str]:
    """Returns the layers that a plan has left in the file."""
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", _BUSY_SECONDS, uri=True)) as database:
        return {name for name, ours in _OUR_COLUMNS.items() if ours <= _columns(database, name)}


def _columns(database: sqlite3.Connection, table: str) -> set[str]:
    return {name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", [table])}


@contextmanager
def _local(path: Place) -> Iterator[tuple[Path, Path | None]]:
    """Yields a temporary folder, and the database that is at `path` now, if there is one."""
    with tempfile.TemporaryDirectory(prefix="tivc-") as folder, writing(path):
        present = Path(folder, "download") if isinstance(path, Url) else path
        if isinstance(path, Url) and path.exists():
            path.download(present)
        is_database = False
        if present.is_file():
            with present.open("rb") as stream:
                is_database = stream.read(len(_SIGNATURE)) == _SIGNATURE
        try:
            yield Path(folder), present if is_database else None
        except sqlite3.Error as error:
            raise WriteError(f"cannot write {path}: {error}") from error


def check_room(path: Place) -> None:
    """Raises WriteError if the plan would replace something in the file that is no plan."""
    with _local(path) as (_, present):
        if present is None:
            return
        with closing(sqlite3.connect(present, _BUSY_SECONDS)) as database:
            if not _columns(database, "gpkg_contents"):
                raise WriteError(f"cannot write {path}: it is a database, and no GeoPackage")
            for name, ours in _OUR_COLUMNS.items():
                if (columns := _columns(database, name)) and not ours <= columns:
                    raise WriteError(
                        f"{path} has a layer {name} of its own, which the plan's would replace. "
                        "Choose another file, or rename that layer"
                    )


@contextmanager
def changing(path: Place) -> Iterator[Path]:
    """Yields a copy of the GeoPackage, or a new name. What is made of it takes effect in one transaction.

    pyogrio never gets the file itself, because it deletes one that it cannot open for update.
    """
    with _local(path) as (folder, present):
        copy = folder / "plan.gpkg"
        if present is None:
            yield copy
            for ending in ("-wal", "-shm", "-journal"):  # SQLite would apply these to the new file.
                remove(path.with_name(path.name + ending))
            write_bytes(path, copy.read_bytes())
            return
        with closing(sqlite3.connect(present, _BUSY_SECONDS)) as database:
            version = database.execute("PRAGMA data_version").fetchone()
            with closing(sqlite3.connect(copy)) as draft:
                database.backup(draft, progress=_give_up_if_busy)
            yield copy
            if database.execute("PRAGMA data_version").fetchone() != version:
                raise WriteError(f"cannot write {path}: another program has just saved it. Try again")
            with closing(sqlite3.connect(copy)) as draft:
                draft.backup(database, progress=_give_up_if_busy)
        if isinstance(path, Url):
            write_bytes(path, present.read_bytes())


def _give_up_if_busy(status: int, *_: int) -> None:
    """Raises if the database is locked.

    SQLite has waited for the lock by now, and Python would go on trying for ever.
    """
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise sqlite3.OperationalError("another program holds it locked")
