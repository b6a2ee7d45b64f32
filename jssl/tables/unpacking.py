"""Compressed and wrapped files, opened no further than the size limit."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import Any

from jssl.errors import DataError
from jssl.tables.cells import listing
from jssl.tables.options import ReadLimits

_STREAMS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_FENCED = re.compile(
    rb'(?P<above>(\xef\xbb\xbf)?([^\n`"\x00]*+\n){0,10} *```[\w ]*\r?\n)'
    rb"(?P<table>(?s:.*?)\n) *``` *(?=[\r\n]|\Z)"
)
_MOST_LAYERS = 3
_BLOCK = 1 << 20
# Tables seldom pack tighter. What does is measured before any more of it is kept.
_USUAL_RATIO = 10


def unpack(content: bytes, member: str | None, limits: ReadLimits) -> tuple[bytes, dict[str, str]]:
    """The innermost file, and what it was packed in. A workbook stays a zip."""
    limits.check(size=len(content))
    packing: dict[str, str] = {}
    for _ in range(_MOST_LAYERS + 1):
        try:
            inner = _open_layer(content, member, limits, packing)
        except DataError:
            raise
        except RuntimeError:
            raise DataError(
                "The zip is encrypted or of an unusual kind. Unpack it first."
            ) from None
        except _DAMAGE:
            raise DataError("The file is damaged or cut short. Export or copy it again.") from None
        if inner is None:
            return content, packing
        content = inner
    raise DataError("The file is packed too many times over. Unpack it first.")


def unfence(content: bytes) -> tuple[bytes, list[str]]:
    """The text inside a Markdown fence, on the lines that it had, with a note."""
    if not (fenced := _FENCED.match(content)):
        return content, []
    if b"```" in content[fenced.end() :]:
        raise DataError("The file has several Markdown blocks. Keep only that of the table.")
    note = "The table was read from inside a Markdown fence, and the rest was skipped."
    return b"\n" * fenced["above"].count(b"\n") + fenced["table"], [note]


def _open_layer(
    content: bytes, member: str | None, limits: ReadLimits, packing: dict[str, str]
) -> bytes | None:
    for name, (signature, open_stream) in _STREAMS.items():
        if re.match(signature, content):
            packing["compression"] = name
            return _read_within(open_stream(io.BytesIO(content)), len(content), limits)
    if content[257:263] in (b"ustar\x00", b"ustar "):
        return _tar_member(content, member, limits, packing)
    if not content.startswith(b"PK\x03\x04"):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            limits.check(size=sum(entry.file_size for entry in archive.infolist()))
            return None
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        entry = archive.getinfo(_table_entry(sizes, member))
        limits.check(size=entry.file_size)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise NotImplementedError  # zipfile inflates the other kinds without a bound
        packing.update(compression="zip", member=entry.filename)
        return _read_within(archive.open(entry), len(content), limits)


def _tar_member(
    content: bytes, member: str | None, limits: ReadLimits, packing: dict[str, str]
) -> bytes:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        sizes = {entry.name: entry.size for entry in archive if entry.isfile()}
        name = packing["member"] = _table_entry(sizes, member)
        limits.check(size=sizes[name])
        return _read_within(archive.extractfile(name), len(content), limits)


def _table_entry(sizes: dict[str, int], wanted: str | None) -> str:
    names = [n for n, size in sizes.items() if size and not PurePosixPath(n).name.startswith(".")]
    if not names:
        raise DataError("The archive holds no file.")
    if len(names) == 1:
        return names[0]
    if wanted is None or wanted not in names:
        raise DataError(f"The archive holds several files. Set sheet to one of {listing(names)}.")
    return wanted


def _read_within(stream: Any, packed_size: int, limits: ReadLimits) -> bytes:
    unpacked, size = io.BytesIO(), 0
    with stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            limits.check(size=size)
            if size <= _BLOCK + _USUAL_RATIO * packed_size:
                unpacked.write(block)
        if unpacked.tell() < size:
            stream.seek(unpacked.tell())
            shutil.copyfileobj(stream, unpacked, _BLOCK)
    return unpacked.getvalue()
