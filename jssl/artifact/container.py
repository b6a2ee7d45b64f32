"""The zip file: `manifest.json` gives the format version and every other member's SHA-256."""

import hashlib
import io
import json
import math
import os
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from jssl.errors import ArtifactError
from jssl.hazards.base import require

FORMAT_VERSION = 2
_FORMAT = "jssl-model"
_MANIFEST, _DESCRIPTION = "manifest.json", "model.json"
# Parsed JSON takes several times the memory of its text.
_JSON_ALWAYS_READ, _JSON_GROWTH = 64 * 2**20, 8

Location = str | os.PathLike[str] | IO[bytes]


class ArtifactTooLarge(ArtifactError):
    """The artifact unpacks to more than the reader allows.

    Examples
    --------
    >>> import jssl.artifact
    >>> issubclass(jssl.artifact.ArtifactTooLarge, jssl.ArtifactError)
    True
    """


def pack(target: Location, description: Any, arrays: Mapping[str, np.ndarray]) -> None:
    """The same model always gives the same bytes."""
    checksums = {}
    with _writing(target) as file, zipfile.ZipFile(file, "w") as archive:

        def add(name: str, content: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=2)
            checksums[name] = hashlib.sha256(content).hexdigest()

        add(_DESCRIPTION, json.dumps(description, allow_nan=False).encode())
        for name, array in arrays.items():
            buffer = io.BytesIO()
            np.lib.format.write_array(buffer, array, version=(1, 0), allow_pickle=False)
            add(name, buffer.getvalue())
        manifest = {"format": _FORMAT, "format_version": FORMAT_VERSION, "sha256": checksums}
        add(_MANIFEST, json.dumps(manifest, indent=1).encode())


@contextmanager
def _writing(target: Location) -> Iterator[IO[bytes]]:
    """A path is replaced in one step, so a failed save never spoils the model that was there."""
    if not isinstance(target, str | os.PathLike):
        yield target
        return
    partial = Path(f"{os.fspath(target)}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def unpack(file: IO[bytes], max_bytes: int) -> tuple[Any, dict[str, np.ndarray]]:
    with zipfile.ZipFile(file) as archive:
        # zipfile never returns more of a member than its stated size.
        if (size := sum(member.file_size for member in archive.infolist())) > max_bytes:
            raise ArtifactTooLarge(
                f"The artifact unpacks to {size:,} bytes, and the limit is {max_bytes:,}."
            )
        if _MANIFEST not in archive.namelist():
            raise ArtifactError("This is not a jssl artifact: it has no manifest.")
        manifest = _parse_json(_read(archive, _MANIFEST), max_bytes)
        _check_format(manifest)
        checksums = manifest["sha256"]
        require(
            sorted(archive.namelist()) == sorted([_MANIFEST, *checksums]),
            "its files differ from its manifest",
        )

        def verified(name: str) -> bytes:
            content = _read(archive, name)
            require(hashlib.sha256(content).hexdigest() == checksums[name], "a checksum is wrong")
            return content

        arrays = {name: _parse_array(verified(name)) for name in checksums if name != _DESCRIPTION}
        return _parse_json(verified(_DESCRIPTION), max_bytes), arrays


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    member = archive.getinfo(name)
    require(
        member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED),
        "it is packed in an unknown way",
    )
    with archive.open(member) as content:
        return content.read(member.file_size)


def _check_format(manifest: Any) -> None:
    if manifest.get("format") != _FORMAT:
        raise ArtifactError("This is not a jssl artifact: its manifest names another format.")
    version = manifest["format_version"]
    require(type(version) is int and version >= 1, "its format version is not a number from 1")
    if version > FORMAT_VERSION:
        raise ArtifactError(
            f"The artifact has the newer format version {version}, and this jssl reads up to "
            f"{FORMAT_VERSION}. Upgrade jssl."
        )


def _parse_json(content: bytes, max_bytes: int) -> Any:
    def finite(text: str) -> float:
        require(math.isfinite(float(text)), "it holds a number that is not finite")
        return float(text)

    if len(content) > (limit := max(_JSON_ALWAYS_READ, max_bytes // _JSON_GROWTH)):
        raise ArtifactTooLarge(
            f"The artifact's description has {len(content):,} bytes, and the limit is {limit:,}."
        )
    return json.loads(content, parse_float=finite, parse_constant=finite)


def _parse_array(content: bytes) -> np.ndarray:
    """A view of the bytes, so that a false header cannot make us allocate anything."""
    header = io.BytesIO(content)
    require(np.lib.format.read_magic(header) == (1, 0), "an array has an unknown format")
    shape, by_column, dtype = np.lib.format.read_array_header_1_0(header)
    require(dtype.kind in "iuf" and not by_column, "an array does not hold plain numbers")
    array = np.frombuffer(content, dtype, offset=header.tell()).reshape(shape)
    return np.require(array, dtype.newbyteorder("="), ["C", "A"])
