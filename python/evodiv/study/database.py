"""Opening a study's SQLite file: its format, its one writer, and its journal."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib import resources
from pathlib import Path

from evodiv._support.files import PathLike

FORMAT_VERSION = 1
FILE_NAME = "study.sqlite"
_LOCK_NAME = "study.lock"
_APPLICATION_ID = int.from_bytes(b"EVDV")
_PATIENCE_SECONDS = 600  # for a reader and the writer to wait for each other
_NETWORK_FILE_SYSTEMS = (
    *("nfs", "cifs", "smb", "afs", "9p", "virtiofs", "fuse."),
    *("lustre", "gpfs", "beegfs", "ceph", "panfs", "wekafs"),
)


def folder_of(path: PathLike) -> Path:
    """Return the folder of a study, given by that folder or by the store in it."""
    return Path(path).parent if Path(path).name == FILE_NAME else Path(path)


@contextmanager
def connect(path: PathLike, *, write: bool) -> Iterator[sqlite3.Connection]:
    """Open the store in a folder. A writer creates it if need be, and keeps other writers out."""
    folder = folder_of(path)
    file = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{path} is a file; name the folder of the study's results")
    if not write and not file.is_file():
        raise FileNotFoundError(f"{path} holds no study; make one with `evodiv study run`")
    try:
        with ExitStack() as stack:
            if write:
                folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(closing(_lock(folder)))
            connection = sqlite3.connect(file, timeout=_PATIENCE_SECONDS)
            stack.enter_context(closing(connection))
            _check_format(connection, file, create=write)
            if write and not _is_on_network(folder):
                stack.enter_context(_write_ahead(connection))
            yield connection
    except sqlite3.DatabaseError as error:
        raise OSError(f"cannot use the store {file}: {error}") from error


def _lock(folder: Path) -> sqlite3.Connection:
    """Hold a transaction on an empty database: the system ends it however this process ends."""
    lock = sqlite3.connect(folder / _LOCK_NAME, timeout=0.5)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise BlockingIOError(f"{folder} is being written by another process") from None
    return lock


def is_being_written(path: PathLike) -> bool:
    """Tell whether some process has the store open for writing."""
    file = folder_of(path) / _LOCK_NAME
    if not file.exists():
        return False
    with closing(sqlite3.connect(file, timeout=0)) as lock:
        try:
            lock.execute("PRAGMA schema_version")
        except sqlite3.DatabaseError as error:
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def _check_format(connection: sqlite3.Connection, file: Path, *, create: bool) -> None:
    if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        if not create:
            raise ValueError(f"{file} holds no study yet")
        schema = resources.files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
        connection.executescript(f"BEGIN;\n{schema}\nCOMMIT;")
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ValueError(f"{file} is a database, but not the store of a study")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise ValueError(f"{file} has format version {version}, which needs a newer evodiv")


@contextmanager
def _write_ahead(connection: sqlite3.Connection) -> Iterator[None]:
    """Use a write-ahead log for a while, so that a commit need not wait for the disk.

    A reader can prevent either switch, which costs nothing but speed or tidiness.
    """
    with suppress(sqlite3.OperationalError):
        connection.execute("PRAGMA journal_mode = WAL")
    try:
        yield
    finally:
        with suppress(sqlite3.OperationalError):
            connection.rollback()
            connection.execute("PRAGMA busy_timeout = 1000")
            connection.execute("PRAGMA journal_mode = DELETE")


def _is_on_network(folder: Path) -> bool:
    """Tell whether other machines may see `folder`; a write-ahead log is unsafe among them."""
    place = folder.resolve()
    try:
        table = Path("/proc/mounts").read_text(errors="replace")
    except OSError:
        return str(place).startswith("\\\\")  # a Windows share
    kinds = dict(line.split()[1:3] for line in table.splitlines())
    mounts = (str(parent).replace(" ", r"\040") for parent in (place, *place.parents))
    return next((kinds[m] for m in mounts if m in kinds), "").startswith(_NETWORK_FILE_SYSTEMS)
