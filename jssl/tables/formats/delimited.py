"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jssl.errors import DataError, Problem
from jssl.tables.attributes import COLUMN_LABELS
from jssl.tables.columns import MOST_ROWS_NAMED, rows_in_words
from jssl.tables.formats.header import (
    SAMPLE_ROWS,
    comment_labels,
    count_subheaders,
    find_header,
    subheader_warnings,
    title_warnings,
)
from jssl.tables.formats.regular import layout_of, read_regular
from jssl.tables.formats.text import to_utf8
from jssl.tables.options import ReadLimits, ReadOptions, Table
from jssl.tables.rows import SUMMARY

# The comma comes last, since it also occurs in names and numbers.
_SEPARATORS = "\t;|,"
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([,;|\t: ])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_ROW_COUNT = re.compile(rb"\n(\(\d+ rows?( affected)?\)|\d+ rows? selected\.)\s*\Z")
_CELLS_AT_ONCE = 5000
_SAMPLE_CELLS = 200_000
# Follows the last line. If it does not come back as a row of its own, a quote swallowed it.
_END = "\x01"


def read_delimited(content: bytes, options: ReadOptions, limits: ReadLimits) -> Table:
    content, encoding, warnings = to_utf8(content, options.encoding)
    content, notes = _without_footer(content)
    separator = options.separator
    if declared := _DECLARED_SEPARATOR.match(content):
        separator, content = separator or declared[1].decode(), content[declared.end() :]
    separator = separator or _detect_separator(content)
    rows = _rows(content, separator)
    try:
        sample, lines = _sample(rows, options.header_row or 0, limits)
        complete = [row for row in sample if row != [_END]]
        position = find_header(complete, options.header_row)
        skipped = count_subheaders(complete[position + 1 :])
        body = sample[position + 1 + skipped :]
        names = _names(sample[position], body, content)
        limits.check(columns=len(names))
        start = _end_of_line(content, lines[position + skipped])
        columns = read_regular(content, start, layout_of(names, body, separator, options), limits)
        if columns is None:
            columns = _columns(chain(body, rows), len(names), limits)
            notes += _swallowed_rows(names, columns, separator)
    except csv.Error:
        raise DataError(
            'A cell is far too long. Look for a quotation mark (") that is never closed.'
        ) from None
    warnings += title_warnings(sample[:position]) + subheader_warnings(skipped) + notes
    cells = (c if isinstance(c, np.ndarray) else pd.arrays.ArrowExtensionArray(c) for c in columns)
    frame = pd.DataFrame(dict(enumerate(cells)), copy=False)
    frame.columns = pd.Index(names)
    frame.attrs[COLUMN_LABELS] = comment_labels(sample[:position], names)
    reading = {"encoding": encoding, "separator": separator, "header_row": position + 1}
    return Table(frame, reading, warnings)


def _without_footer(content: bytes) -> tuple[bytes, list[str]]:
    """A database prints the count of rows last."""
    if footer := _ROW_COUNT.search(content, max(0, len(content) - 100)):
        return content[: footer.start()], ["The last line counts the rows, and was skipped."]
    return content, []


def _rows(content: bytes, separator: str) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", errors="ignore", newline="")
    return csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)


def _sample(rows: Any, header_row: int, limits: ReadLimits) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    sample, lines, cells = [], [], 0
    for row in islice(rows, SAMPLE_ROWS):
        if len(row) > limits.max_columns:
            limits.check(columns=_reach(row))
        sample.append(row)
        lines.append(rows.line_num)
        cells += len(row)
        if cells > _SAMPLE_CELLS and len(sample) > header_row + 20:
            break
    return sample, lines


def _end_of_line(content: bytes, line: int) -> int:
    found = next(islice(re.finditer(rb"\r\n?|\n", content), line - 1, None), None)
    return found.end() if found else len(content)


def _detect_separator(content: bytes) -> str:
    """The one that splits most of the first lines into the same number of cells."""
    start = content[: 1 << 20]
    start = re.sub(rb"\A(\s*#[^\r\n]*[\r\n]+)+(?=.)", b"", start).lstrip(b"\r\n") or start

    def agreement(separator: str) -> float:
        try:
            widths = [len(row) for row in islice(_rows(start, separator), 100) if row][:-1]
        except csv.Error:
            return 0
        split = Counter(width for width in widths if width > 1)
        return max(split.values()) / len(widths) if split else 0

    best = max(_SEPARATORS, key=agreement)
    if agreement(best) < 1 and agreement(" ") == 1 and _looks_spaced(start):
        return " "
    return best if agreement(best) else ","


def _looks_spaced(start: bytes) -> bool:
    return not any(mark.encode() in start.splitlines()[0] for mark in _SEPARATORS)


def _reach(row: list[str]) -> int:
    """How many cells there are up to the last filled one."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


def _names(header: list[str], body: list[list[str]], content: bytes) -> list[str]:
    body = [row for row in body if _reach(row) and row != [_END]]
    if not body:
        return header
    # R's write.table gives its quoted row names no header.
    is_one_short = all(len(row) == len(header) + 1 for row in body) and any(r[-1] for r in body)
    if is_one_short and len({row[0] for row in body}) == len(body):
        is_quoted = f'\n"{body[0][0]}"'.encode() in content[: 1 << 20]
        counts_rows = all(row[0] == str(number) for number, row in enumerate(body, 1))
        if counts_rows or (is_quoted and "," not in body[0][0]):
            return ["", *header]
    usual_width = Counter(map(len, body)).most_common(1)[0][0]
    return header[: max(_reach(header), usual_width)]


def _columns(rows: Iterator[list[str]], width: int, limits: ReadLimits) -> list[pa.Array]:
    chunks: list[pa.Array] = []
    problems: list[Problem] = []
    count, is_closed = 0, False
    while len(problems) < MOST_ROWS_NAMED:
        batch = list(islice(rows, max(1, _CELLS_AT_ONCE // width)))
        if not batch:
            break
        if batch[-1] == [_END]:
            is_closed = bool(batch.pop())
        if set(map(len, batch)) != {width}:
            batch = _evened(batch, width, count, problems)
        count += len(batch)
        limits.check(rows=count)
        chunks.append(pa.array(list(chain.from_iterable(batch)), pa.large_string()))
    if not is_closed and len(problems) < MOST_ROWS_NAMED:
        message = 'A quotation mark (") is never closed. Close it; or was the file cut short?'
        raise DataError(message, row=count or None)
    if problems:
        raise DataError(problems)
    cells = pa.concat_arrays(chunks)
    starts = np.arange(count) * width
    return [cells.take(starts + column).cast(pa.string()) for column in range(width)]


def _evened(
    batch: list[list[str]], width: int, rows_before: int, problems: list[Problem]
) -> list[list[str]]:
    """Drop blank lines and trailing separators. Any other misfit could shift cells sideways."""
    even: list[list[str]] = []
    for row in batch:
        if not (reach := _reach(row)):
            continue
        if len(row) < width and SUMMARY.fullmatch(row[0].strip()):
            row = row + [""] * (width - len(row))
        if reach > width or len(row) < width:
            remedy = (
                "Put quotes around cells that contain the separator, or set separator."
                if reach > width
                else "Complete or remove the row; or was the file cut short?"
            )
            message = f"The header has {width} cells and this row has {len(row)}. {remedy}"
            problems.append(Problem(message, row=rows_before + len(even) + 1))
            row = [""] * width
        even.append(row[:width])
    return even


def _swallowed_rows(names: list[str], columns: list[pa.Array], separator: str) -> list[str]:
    """Two stray quotes make one cell of all the rows between them."""
    warnings = []
    for name, column in zip(names, columns, strict=True):
        has_lines = pc.match_substring(column, "\n")
        if pc.any(has_lines).as_py():
            is_wide = pc.greater_equal(pc.count_substring(column, separator), len(names) - 1)
            if (suspect := pc.and_(has_lines, is_wide).to_numpy(False)).any():
                warnings.append(
                    f"Column {name!r} seems to hold whole rows inside one cell, in "
                    f'{rows_in_words(suspect)}. Look for a stray quotation mark (").'
                )
    return warnings
