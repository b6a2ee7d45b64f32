"""ARFF, the format of Weka and OpenML."""

import re

import pandas as pd
import pyarrow as pa

from jssl.errors import DataError
from jssl.tables.formats.text import to_utf8
from jssl.tables.options import ReadLimits, ReadOptions, Table

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)")
_CELL = re.compile(rf"""(?:{_QUOTED}|[^,])+|(?<![^,])(?=,|$)""")


def read_arff(content: bytes, options: ReadOptions, limits: ReadLimits) -> Table:
    content, encoding, warnings = to_utf8(content, options.encoding)
    stripped = (line.decode().strip() for line in content.splitlines())
    lines = (line for line in stripped if line and not line.startswith("%"))
    names, levels = [], []
    for line in lines:
        if line.lower().startswith("@data"):
            break
        if found := _ATTRIBUTE.match(line):
            names.append(_unquoted(found[1]))
            nominal = re.match(r"\{(.*)\}", found[2])
            levels.append([_unquoted(cell) for cell in _split(nominal[1])] if nominal else [])
    limits.check(columns=len(names))
    defaults: list[str | None] = [declared[0] if declared else "0" for declared in levels]
    rows: list[list[str | None]] = []
    for number, line in enumerate(lines, 1):
        limits.check(rows=number, size=number * len(names))
        row = _sparse(line, defaults) if line.startswith("{") else list(map(_cell, _split(line)))
        if len(row) != len(names):
            message = f"There are {len(names)} attributes and this row has {len(row)} cells."
            raise DataError(f"{message} Correct the row; or was the file cut short?", row=number)
        rows.append(row)
    columns = [_column([row[at] for row in rows], declared) for at, declared in enumerate(levels)]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    return Table(frame, {"encoding": encoding}, warnings)


def _split(line: str) -> list[str]:
    return _CELL.findall(line) if "'" in line or '"' in line else line.split(",")


def _sparse(line: str, defaults: list[str | None]) -> list[str | None]:
    """`{1 X, 3 7}` gives only the cells that are not zero."""
    row = defaults.copy()
    for entry in filter(str.strip, _split(line[1 : line.rindex("}")])):
        position, cell = entry.split(maxsplit=1)
        row[int(position)] = _cell(cell)
    return row


def _cell(text: str) -> str | None:
    return None if text.strip() == "?" else _unquoted(text)


def _unquoted(text: str) -> str:
    text = text.strip()
    if text.startswith(("'", '"')) and text.endswith(text[0]):
        return re.sub(r"\\(.)", r"\1", text[1:-1])
    return text


def _column(cells: list[str | None], levels: list[str]) -> pd.api.extensions.ExtensionArray:
    if not levels:
        return pd.arrays.ArrowExtensionArray(pa.array(cells, pa.string()))
    order = dict.fromkeys([*levels, *filter(None, cells)])
    return pd.Categorical(cells, categories=list(order))
