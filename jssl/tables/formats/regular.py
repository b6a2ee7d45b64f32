"""The quick way through a CSV file that has one whole row on each line.

The lines are split a block at a time, and columns of plain numbers never exist as text. Whatever
could come out otherwise than by `delimited`'s own parser is handed back to that.
"""

import csv
import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from jssl.tables.cells import MISSING
from jssl.tables.columns import matches
from jssl.tables.names import tidy_name
from jssl.tables.options import ReadLimits, ReadOptions

_GAPS = pa.array(sorted(MISSING | {gap.upper() for gap in MISSING} | {"NaN", "[Not Available]"}))
# Another parser would skip the spaces and see a quoted cell.
_SPACED_QUOTE = r'^ +"'
# One number with the other decimal mark can change how every column is read. A date cannot.
_NO_LETTERS = "[^A-DF-Za-df-z]*"
_OTHER_MARK = {  # 1.234.567 implies a decimal comma
    ".": r"([,\x{ff0c}]|[.\x{ff0e}]\pN{3}[.\x{ff0e}])",
    ",": r"([.\x{ff0e}]|[,\x{ff0c}]\pN{3}[,\x{ff0c}])",
}
_DOTTED_DATE = r"^\d+\.\d\d?\.\d"
_SWAPPED_MARKS = bytes.maketrans(b".,", b",.")
_LARGEST_PLAIN = 1e15  # longer numbers are codes
_CELLS_AT_ONCE = 4096
# Arrow sets aside a whole block's memory for each column.
_MOST_COLUMNS_FOR_ARROW = 500
_CELLS_IN_WIDE_BATCH = 2_000_000

Cells: TypeAlias = np.ndarray | pa.ChunkedArray


@dataclass(frozen=True)
class Layout:
    """The columns at the positions in `text` are not to be read as numbers."""

    separator: str
    width: int
    decimal: str
    text: Collection[int]


def layout_of(
    names: list[str], sample: list[list[str]], separator: str, options: ReadOptions
) -> Layout:
    """A column stays text where it matters how its numbers are spelled."""
    declared = set(options.column_types or ())
    text = {at for at, name in enumerate(names) if name in declared or not tidy_name(name)}
    decimal: str | None = options.decimal or (None if separator == ";" else ".")
    if decimal is None and not options.missing_values and (proof := _proof_of_mark(sample)):
        position, decimal = proof
        text.add(position)  # so that the proof is still there when the other columns are typed
    if decimal is None or not declared <= set(names):
        text = set(range(len(names)))
    return Layout(separator, len(names), decimal or ".", text)


def _proof_of_mark(sample: list[list[str]]) -> tuple[int, str] | None:
    """A column of numbers in which one, such as 2,5, leaves no doubt of the decimal mark."""
    rows = [row for row in sample[:-10] if len(row) == len(sample[0])]  # totals may come last
    for position, cells in enumerate(zip(*rows, strict=True)):
        for mark in ",.":
            number = re.compile(rf"(-?\d+([{mark}]\d+)?)?")
            proof = re.compile(rf"-?\d+[{mark}](\d\d?|\d{{4,}})")
            if all(map(number.fullmatch, cells)) and any(map(proof.fullmatch, cells)):
                return position, mark
    return None


def read_regular(
    content: bytes, start: int, layout: Layout, limits: ReadLimits
) -> list[Cells] | None:
    """The columns from byte `start` on, as floats or text; None if the file is not regular."""
    end = len(content)
    while end > start and content[end - 1] in b"\r\n":
        end -= 1
    if layout.width < 2 or end == start or layout.separator == " " or layout.separator > "~":
        return None
    height = content.count(b"\n", start, end) + 1
    if height > limits.max_rows or height * layout.width > end - start + 1:
        return None
    try:
        # Arrow would close a quote that the last line leaves open.
        last_line = content[max(start, content.rfind(b"\n", start, end) + 1) : end].decode()
        next(csv.reader([last_line], delimiter=layout.separator, strict=True))
        columns = _columns(pa.py_buffer(content)[start:end], height, layout)
    except (pa.ArrowException, csv.Error):
        return None
    if columns is None or _has_empty_row(columns):
        return None
    texts = [column for column in columns if not isinstance(column, np.ndarray)]
    has_quotes = content.find(b'"', start) >= 0
    if has_quotes and any(matches(text, _SPACED_QUOTE).any() for text in texts):
        return None
    if len(texts) == layout.width or not any(_has_other_mark(t, layout.decimal) for t in texts):
        return columns
    del columns, texts
    return read_regular(content, start, replace(layout, text=range(layout.width)), limits)


def _columns(body: pa.Buffer, height: int, layout: Layout) -> list[Cells] | None:
    everything = range(layout.width)
    numbers = {at: np.empty(height) for at in everything if at not in layout.text}
    chunks: dict[int, list[pa.Array]] = {at: [] for at in layout.text}
    row = 0
    for batch in _batches(body, layout, everything):
        if row + len(batch) > height:
            return None
        for at, values in _numbers_in(batch, list(numbers), layout.decimal):
            if values is not None:
                numbers[at][row : row + len(batch)] = values
                continue
            del numbers[at]
            if row == 0:
                chunks[at] = []
        for at, text in chunks.items():
            text.append(batch.column(at))
        row += len(batch)
    if row < height:
        return None
    if late := [at for at in everything if at not in numbers and at not in chunks]:
        for batch in _batches(body, layout, late):
            for at, cells in zip(late, batch.columns, strict=True):
                chunks.setdefault(at, []).append(cells)
    return [numbers[at] if at in numbers else pa.chunked_array(chunks[at]) for at in everything]


def _numbers_in(
    batch: pa.RecordBatch, positions: list[int], decimal: str
) -> Iterator[tuple[int, np.ndarray | None]]:
    """Short columns are tried several at once, since each try has a fixed cost."""
    step = max(1, _CELLS_AT_ONCE // len(batch))
    for first in range(0, len(positions), step):
        group = positions[first : first + step]
        columns = [batch.column(at) for at in group]
        if step > 1 and (values := _plain_numbers(pa.concat_arrays(columns), decimal)) is not None:
            yield from zip(group, values.reshape(len(group), -1), strict=True)
        else:
            yield from zip(group, (_plain_numbers(c, decimal) for c in columns), strict=True)


def _batches(body: pa.Buffer, layout: Layout, wanted: Collection[int]) -> Iterator[pa.RecordBatch]:
    if layout.width > _MOST_COLUMNS_FOR_ARROW:
        yield from _wide_batches(body, layout, wanted)
        return
    names = list(map(str, range(layout.width)))
    with pyarrow.csv.open_csv(
        pa.BufferReader(body),
        pyarrow.csv.ReadOptions(
            column_names=names,
            use_threads=False,
            block_size=1 << 19,
        ),
        pyarrow.csv.ParseOptions(delimiter=layout.separator),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            include_columns=[names[at] for at in wanted],
            check_utf8=False,
        ),
        pa.system_memory_pool(),
    ) as reader:
        yield from filter(len, reader)


def _wide_batches(
    body: pa.Buffer, layout: Layout, wanted: Collection[int]
) -> Iterator[pa.RecordBatch]:
    lines = io.TextIOWrapper(pa.BufferReader(body), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=layout.separator, strict=True)
    rows = (pa.array(row, pa.string()) for row in reader)
    while batch := list(islice(rows, _CELLS_IN_WIDE_BATCH // layout.width + 1)):
        if any(len(row) != layout.width for row in batch):
            raise csv.Error("The rows differ in length.")
        height = len(batch)
        by_column = np.add.outer(list(wanted), layout.width * np.arange(height))
        cells = pa.concat_arrays(batch).take(by_column.ravel())
        columns = [cells.slice(at * height, height) for at in range(len(wanted))]
        yield pa.record_batch(columns, names=list(map(str, wanted)))


def _plain_numbers(cells: pa.Array, decimal: str) -> np.ndarray | None:
    """The cells as floats, if each is a gap or a number that no rule for text would touch."""
    _, offset_buffer, data_buffer = cells.buffers()
    if not data_buffer:
        return np.full(len(cells), np.nan)
    offsets = np.frombuffer(offset_buffer, np.int32, len(cells) + 1, 4 * cells.offset)
    data, starts = np.frombuffer(data_buffer, np.uint8), offsets[:-1]
    lengths, first = offsets[1:] - starts, data.take(starts, mode="clip")
    after_zero = data[starts[(first == ord("0")) & (lengths > 1)] + 1]
    if _is_digit(after_zero).any():
        return None
    if not (lengths.all() and (_is_digit(first) | (first == ord("-"))).all()):
        cells = pc.if_else(pc.is_in(cells, _GAPS), pa.scalar(None, pa.string()), cells)
    if decimal == ",":
        cells = pa.concat_arrays([cells])  # a slice would bring its neighbours' bytes
        valid, offset_buffer, data_buffer = cells.buffers()
        swapped = pa.py_buffer(data_buffer.to_pybytes().translate(_SWAPPED_MARKS))
        buffers = [valid, offset_buffer, swapped]
        cells = pa.Array.from_buffers(pa.string(), len(cells), buffers, offset=cells.offset)
    try:
        values = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    is_plain = np.count_nonzero(np.abs(values) < _LARGEST_PLAIN) == len(cells) - cells.null_count
    return values if is_plain else None


def _is_digit(characters: np.ndarray) -> np.ndarray:
    return (characters >= ord("0")) & (characters <= ord("9"))


def _has_empty_row(columns: list[Cells]) -> bool:
    """Among floats, a blank row cannot be told from a patient with nothing but gaps."""
    empty = np.ones(len(columns[0]), dtype=bool)
    for column in sorted(columns, key=lambda column: not isinstance(column, np.ndarray)):
        empty &= (
            np.isnan(column) if isinstance(column, np.ndarray) else matches(column, r"^[\s\pZ]*$")
        )
        if not empty.any():
            return False
    return True


def _has_other_mark(text: pa.ChunkedArray, decimal: str) -> bool:
    marked = text.filter(matches(text, f"^{_NO_LETTERS}{_OTHER_MARK[decimal]}{_NO_LETTERS}$"))
    return not matches(marked, _DOTTED_DATE).all()
