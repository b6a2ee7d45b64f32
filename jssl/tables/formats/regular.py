"""The quick way through a CSV file that has one whole row on each line.

Arrow splits the lines a block at a time, and columns of plain numbers never exist as text. Whatever
could come out otherwise than by `delimited`'s own parser is handed back to that.
"""

import csv
from collections.abc import Collection, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from jssl.tables.cells import MISSING
from jssl.tables.columns import matches
from jssl.tables.options import ReadLimits

_GAPS = sorted(MISSING | {gap.upper() for gap in MISSING} | {"NaN", "[Not Available]"})
# Another parser would skip the spaces and see a quoted cell.
_SPACED_QUOTE = r'^ +"'
# One number with a comma can change how the points in other columns are read.
_COMMA_IN_NUMBER = r"^[^A-DF-Za-df-z]*[,\x{ff0c}][^A-DF-Za-df-z]*$"
_LARGEST_PLAIN = 1e15  # longer numbers are codes

Cells = np.ndarray | pa.ChunkedArray


def read_regular(
    content: bytes,
    start: int,
    separator: str,
    width: int,
    text: Collection[int],
    limits: ReadLimits,
) -> list[Cells] | None:
    """The columns from byte `start` on, as floats or text; None if the file is not regular.

    The columns at the positions in `text` stay text.
    """
    end = len(content)
    while end > start and content[end - 1] in b"\r\n":
        end -= 1
    if width < 2 or end == start or separator == " " or not separator.isascii():
        return None
    height = content.count(b"\n", start, end) + 1
    if height > limits.max_rows or height * width > end - start + 1:
        return None
    body = pa.py_buffer(content)[start:end]
    try:
        last_line = content[max(start, content.rfind(b"\n", start, end) + 1) : end].decode()
        next(csv.reader([last_line], delimiter=separator, strict=True))  # Arrow closes open quotes
        columns = _columns(body, separator, (height, width), text)
    except (pa.ArrowException, csv.Error):
        return None
    if columns is None or _has_empty_row(columns):
        return None
    if content.find(b'"', start) >= 0 and _any_cell(columns, _SPACED_QUOTE):
        return None
    may_have_commas = separator != "," or content.find(b'"', start) >= 0 or not content.isascii()
    if len(text) < width and may_have_commas and _any_cell(columns, _COMMA_IN_NUMBER):
        del columns
        return read_regular(content, start, separator, width, range(width), limits)
    return columns


def _columns(
    body: pa.Buffer, separator: str, shape: tuple[int, int], text: Collection[int]
) -> list[Cells] | None:
    height, width = shape
    numbers = {at: np.empty(height) for at in range(width) if at not in text}
    chunks: dict[int, list[pa.Array]] = {at: [] for at in text}
    gaps, row = pa.array(_GAPS), 0
    for batch in _batches(body, separator, width, range(width)):
        if row + len(batch) > height:
            return None
        for at, cells in enumerate(batch.columns):
            if at in numbers and (values := _plain_numbers(cells, gaps)) is not None:
                numbers[at][row : row + len(batch)] = values
            elif numbers.pop(at, None) is not None and row == 0:
                chunks[at] = []
            if at in chunks:
                chunks[at].append(cells)
        row += len(batch)
    if row < height:
        return None
    if late := [at for at in range(width) if at not in numbers and at not in chunks]:
        for batch in _batches(body, separator, width, late):
            for at, cells in zip(late, batch.columns, strict=True):
                chunks.setdefault(at, []).append(cells)
    return [numbers[at] if at in numbers else pa.chunked_array(chunks[at]) for at in range(width)]


def _batches(
    body: pa.Buffer, separator: str, width: int, wanted: Collection[int]
) -> Iterator[pa.RecordBatch]:
    names = list(map(str, range(width)))
    with pyarrow.csv.open_csv(
        pa.BufferReader(body),
        pyarrow.csv.ReadOptions(
            column_names=names,
            use_threads=False,
            block_size=max(1 << 19, min(width << 10, 1 << 26)),
        ),
        pyarrow.csv.ParseOptions(delimiter=separator),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            include_columns=[names[at] for at in wanted],
            check_utf8=False,
        ),
        pa.system_memory_pool(),
    ) as reader:
        yield from filter(len, reader)


def _plain_numbers(cells: pa.Array, gaps: pa.Array) -> np.ndarray | None:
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
        cells = pc.if_else(pc.is_in(cells, gaps), pa.scalar(None, pa.string()), cells)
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


def _any_cell(columns: list[Cells], pattern: str) -> bool:
    texts = (column for column in columns if not isinstance(column, np.ndarray))
    return any(matches(text.unique(), pattern).any() for text in texts)
