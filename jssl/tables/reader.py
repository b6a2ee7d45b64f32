"""The one way from a file to a table: unpack, recognise, read, then type the columns."""

import os
import re
from pathlib import Path

from jssl.errors import DataError
from jssl.tables.formats import read_format
from jssl.tables.isolation import read_in_child
from jssl.tables.options import Format, ReadLimits, ReadOptions, Table
from jssl.tables.typed import type_table
from jssl.tables.unpacking import unfence, unpack

_SIGNATURES: dict[Format, bytes] = {
    "parquet": rb"PAR1[\x00-\x1f]",
    "excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "spss": rb"\$FL[23]",
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sas": rb"\x00{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "rds": rb"(RD[XAB][23]\r?\n)?(X\n\x00{3}|B\n[\x02\x03]\x00{3}|"
    rb"A\r?\n[23]\r?\n[0-9]{6}\r?\n)",
    "arff": rb"(?i)(\xef\xbb\xbf)?(\s|%[^\n]*\n)*+@relation\s",
    "json": rb'(\xef\xbb\xbf)?\s*(\[\s*[\[\]{]|\{\s*["}])',
}
# Their parsers can crash, hang or exhaust memory on a damaged file.
_FRAGILE = ("excel", "spss", "stata", "sas", "xport", "rds")
_BINARY_SUFFIXES = (".parquet", ".xlsx", ".sav", ".dta", ".sas7bdat", ".xpt", ".rds", ".rdata")


def read_table(
    source: str | os.PathLike[str] | bytes,
    *,
    filename: str | None = None,
    options: ReadOptions | None = None,
    limits: ReadLimits | None = None,
) -> Table:
    """Read a table from a path or from a file's bytes. The content decides the format.

    Parameters
    ----------
    source : path or bytes
        CSV, Excel, Parquet, SPSS, Stata, SAS, R, ARFF or JSON, packed or not.
    filename : str, optional
        The name that the bytes had, which helps to explain a damaged file.
    options : ReadOptions, optional
        Replace what would be detected.
    limits : ReadLimits, optional
        For a file from someone else. Fragile parsers then run in a child process.

    Returns
    -------
    Table
        The typed rows, what was detected, and what to check.

    Raises
    ------
    DataError
        If the file is damaged or ambiguous. It names the place and the remedy.
    TableTooLarge
        If the table passes a limit.

    Examples
    --------
    >>> import jssl
    >>> jssl.read_table(b"time,status\\n4.5,1\\n12,0").frame
       time  status
    0   4.5       1
    1  12.0       0
    """
    options, bounds = options or ReadOptions(), limits or ReadLimits()
    if not isinstance(source, bytes):
        path = Path(source)
        bounds.check(size=path.stat().st_size)
        source, filename = path.read_bytes(), filename or path.name
    content, packing = unpack(source, options.sheet, bounds)
    content, notes = unfence(content)
    if not content or content.isspace():
        raise DataError("The file is empty.")
    file_format = options.format or _recognise(content, filename or "")
    read = read_in_child if limits and file_format in _FRAGILE else read_format
    if options.sheet and options.sheet == packing.get("member"):
        options = options.model_copy(update={"sheet": None})
    table = read(file_format, content, options, bounds)
    del source, content  # typing needs the room
    bounds.check(rows=len(table.frame), columns=table.frame.shape[1])
    table.reading = {"format": file_format, **packing, **table.reading}
    table.warnings += notes
    return type_table(table, options)


def _recognise(content: bytes, filename: str) -> Format:
    for file_format, signature in _SIGNATURES.items():
        if re.match(signature, content):
            return file_format
    suffix = Path(filename).suffix.lower()
    if suffix in _BINARY_SUFFIXES and b"\x00" in content[:4096]:
        raise DataError(f"This is not a valid {suffix} file. It may be damaged: export it again.")
    return "json" if suffix == ".json" and content[:2] in (b"\xff\xfe", b"\xfe\xff") else "csv"
