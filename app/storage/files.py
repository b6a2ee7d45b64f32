"""Files by key, in a local folder or on anything else that fsspec reaches."""

import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

import fsspec
from fsspec.implementations.local import LocalFileSystem

from app.errors import DamagedFile, SetupError, Unavailable

_UNFINISHED = ".unfinished"
# By default s3fs and botocore each retry, and an outage would hold a request for minutes.
_S3_PATIENCE = {
    "connect_timeout": 3,
    "read_timeout": 10,
    "retries": {"mode": "standard", "total_max_attempts": 2},
}


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Storage:
    """Raises OSError if a local folder fails, and Unavailable if any other storage does."""

    def __init__(self, location: str) -> None:
        self._location = location
        self._files, root = _open(location)
        self._root = root.rstrip("/")
        self.folder = Path(root) if isinstance(self._files, LocalFileSystem) else None
        if self.folder:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def __reduce__(self) -> Any:
        return Storage, (self._location,)

    def write(self, key: str, content: bytes) -> None:
        """All or nothing, and durable on return."""
        if self.folder:
            _write_atomically(self.folder, key, content)
        else:
            with self._reaching():
                self._files.pipe_file(f"{self._root}/{key}", content)

    def read(self, key: str) -> bytes:
        """Raises FileNotFoundError."""
        with self._reaching(FileNotFoundError):
            return self._files.cat_file(f"{self._root}/{key}")

    def read_checked(self, key: str, checksum: str) -> bytes:
        """The content that was written with this SHA-256, or DamagedFile."""
        try:
            content = self.read(key)
        except FileNotFoundError:
            content = None
        if content is None or sha256(content) != checksum:
            fault = "missing" if content is None else "damaged"
            raise DamagedFile(f"The stored file {key} is {fault}. Restore it from a backup.")
        return content

    def names(self, folder: str) -> list[str]:
        """The finished files directly in a folder."""
        try:
            with self._reaching(FileNotFoundError):
                paths = self._files.ls(f"{self._root}/{folder}", detail=False)
        except FileNotFoundError:
            return []
        return sorted(path.rsplit("/", 1)[1] for path in paths if not path.endswith(_UNFINISHED))

    def erase(self, key: str) -> None:
        """Removes a file or a whole folder, and looks again: s3fs ignores a denied deletion."""
        path, reason = f"{self._root}/{key}", "it denies the deletion"
        # A job that has not yet noticed its end may be adding and renaming files in there.
        for _ in range(40 if self.folder else 3):
            try:
                with self._reaching():
                    with suppress(FileNotFoundError):
                        self._remove(path)
                    if not self._files.exists(path):
                        return
            except OSError as error:
                reason = error.strerror or reason
            time.sleep(0.05)
        raise Unavailable(
            f"The storage still holds {key}: {reason}. Workers will try until it is erased."
        )

    def check(self) -> None:
        """Raises unless the storage answers."""
        with self._reaching():
            is_there = self._files.exists(self._root if self.folder else self._root.split("/")[0])
        if not is_there:
            raise Unavailable("The storage is not answering, or its bucket does not exist.")

    def _remove(self, path: str) -> None:
        if not self.folder:
            self._files.rm(path, recursive=True)
        # Not through fsspec, which would read `?` or `[` in the folder's name as a pattern.
        elif os.path.isdir(path):
            shutil.rmtree(path)
        else:
            os.remove(path)

    @contextmanager
    def _reaching(self, *expected: type[Exception]) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each kind of storage has errors of its own
            if self.folder or isinstance(error, (*expected, MemoryError)):
                raise
            fault = "denies access" if isinstance(error, PermissionError) else "is not answering"
            raise Unavailable(f"The storage {fault} ({type(error).__name__}).") from error


def _open(location: str) -> tuple[Any, str]:
    if "://" not in location and not location.startswith("file:"):
        return LocalFileSystem(), Path(location).expanduser().absolute().as_posix()
    is_s3 = location.startswith(("s3://", "s3a://"))
    options = {"config_kwargs": _S3_PATIENCE} if is_s3 else {}
    try:
        # Other processes write here too, so no listing may be remembered.
        files, root = fsspec.url_to_fs(location, use_listings_cache=False, **options)
    except (ImportError, ValueError) as error:
        raise SetupError(
            f"Cannot use JSSL_STORAGE_URL: {error}. For S3, install jssl's `s3` extra."
        ) from error
    if is_s3:
        files.retries = 1
    return files, root


class StoredMapping(MutableMapping[str, bytes]):
    """One folder of the storage, as a dictionary."""

    def __init__(self, storage: Storage, folder: str) -> None:
        self._storage = storage
        self._folder = folder

    def _key(self, name: str) -> str:
        return f"{self._folder}/{quote(name, safe='')}"

    def __getitem__(self, name: str) -> bytes:
        try:
            return self._storage.read(self._key(name))
        except FileNotFoundError:
            raise KeyError(name) from None

    def __setitem__(self, name: str, content: bytes) -> None:
        self._storage.write(self._key(name), content)

    def __delitem__(self, name: str) -> None:
        self._storage.erase(self._key(name))

    def __iter__(self) -> Iterator[str]:
        return map(unquote, self._storage.names(self._folder))

    def __len__(self) -> int:
        return len(self._storage.names(self._folder))


def _write_atomically(root: Path, key: str, content: bytes) -> None:
    path = root / key
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(uuid.uuid4().hex + _UNFINISHED)
    try:
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _replace(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)
    if os.name == "posix":
        # A new name survives a power cut only once its folder is synced.
        for folder in Path(key).parents:
            descriptor = os.open(root / folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)


def _replace(source: Path, target: Path) -> None:
    # Windows refuses while another process, such as a virus scanner, has either file open.
    for _ in range(40 if os.name == "nt" else 0):
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(0.05)
    os.replace(source, target)
