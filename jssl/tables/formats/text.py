"""Bytes in any encoding to UTF-8."""

import codecs
import re

import numpy as np
import pyarrow as pa

from jssl.errors import DataError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_NOT_A_TABLE = re.compile(r"(?i)\s*(%PDF|<\?xml|<!doctype|<html|<table|\{\\rtf)")
_CONTROL_BYTES = bytes([*range(9), *range(14, 26)])
_SAMPLE = 1 << 20


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[str]]:
    """The text, the encoding that it had, and a warning if that was a guess."""
    require_encoding(encoding)
    if encoding in (None, "utf-8") and _is_clean_utf8(content):
        return content.removeprefix(codecs.BOM_UTF8), "utf-8", []
    warnings = []
    encoding = encoding or _evident_encoding(content)
    if encoding is None:
        encoding = _guess_code_page(content)
        warnings.append(guess_warning(encoding))
    try:
        text = content.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
        utf8 = text.encode()
    except ValueError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise DataError(
            f"Line {line} is not valid {encoding} text. The file may be damaged, cut short or no "
            "table at all. Export it again, or set encoding."
        ) from None
    if _NOT_A_TABLE.match(text) or len(utf8.translate(None, _CONTROL_BYTES)) < len(utf8):
        stray = re.search(b"[" + _CONTROL_BYTES + b"]", utf8)
        line = utf8.count(b"\n", 0, stray.start() if stray else 0) + 1
        raise DataError(
            f"Line {line} is not the text of a table. The file is damaged, or in none of these "
            "formats: CSV, Excel, Parquet, SPSS, Stata, SAS, RDS, JSON, ARFF."
        )
    return utf8, encoding, warnings


def require_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise DataError(f"There is no text encoding {encoding!r}. Try utf-8 or cp1252.") from None


def guess_warning(encoding: str) -> str:
    return f"The file is not UTF-8 and was read as {encoding}. If letters look wrong, set encoding."


def _is_clean_utf8(content: bytes) -> bool:
    """True for the usual file, which is then not copied."""
    start = content[:4096].decode("utf-8-sig", errors="ignore")
    if _NOT_A_TABLE.match(start) or start.startswith("\ufeff") or content.endswith(b"\x1a"):
        return False
    data = np.frombuffer(content, np.uint8)
    for at in range(0, len(data), _SAMPLE):
        block = data[at : at + _SAMPLE]
        if ((block < 9) | ((block >= 14) & (block < 26))).any():
            return False
    buffers = [None, pa.py_buffer(np.array([0, len(content)], np.int64)), pa.py_buffer(content)]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if content.isascii():
        return "utf-8"
    text = content.decode(errors="replace")
    faults = text.count("\ufffd") - content.count("\ufffd".encode())
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    # UTF-8 with a few bad bytes is a damaged file, not another encoding.
    return "utf-8" if 3 * faults <= beyond_ascii else None


def _guess_code_page(content: bytes) -> str:
    """Detectors confuse the Latin code pages, so they are asked only about other scripts."""
    lines = b"\n".join(line for line in content[:_SAMPLE].splitlines()[:-1] if not line.isascii())
    runs = re.findall(rb"[\x80-\xff]+", lines)
    is_other_script = sum(map(len, runs)) > 2 * len(runs)
    if is_other_script or re.search(rb"[\x81\x8d\x8f\x90\x9d]", lines):
        from charset_normalizer import from_bytes

        if best := from_bytes(lines).best():
            return best.encoding
    return "cp1252"
