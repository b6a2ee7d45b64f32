"""Finds the column names between any titles above and units below, in a text file or a sheet."""

import re
from collections.abc import Sequence
from typing import Any

from jssl.errors import DataError
from jssl.tables.cells import MISSING_AMONG_NUMBERS, text_of

SAMPLE_ROWS = 1100
_SAMPLE_COLUMNS = 500
_MOST_SUBHEADERS = 3

_NUMBER_IN_ANY_STYLE = re.compile(r"[+-]?[.,]?[0-9][0-9.,]*([eE][+-]?[0-9]+)?")

# What only a patient's row holds: a number, with or without a sign or unit, or a date.
_MEASURED = re.compile(
    r"[<>≤≥~]?=? ?[+-]?[.,]?\d[\d., ]*([eE][+-]?\d+|%| [^ \d=]+)?|\d+[-/.]\w+[-/.]\d\d.*"
)
_NO_ANSWER = re.compile(r"(?i)unk|missing|not |n\.?d\.?$|pending|refused")

Rows = Sequence[Sequence[Any]]


def find_header(rows: Rows, stated: int | None) -> int:
    """The position of the header in `rows`: the fullest row above the first row of data."""
    if stated is not None:
        if stated > len(rows) or not any(map(text_of, rows[stated - 1])):
            raise DataError(f"header_row is {stated}, and that row is empty. It counts from 1.")
        return stated - 1
    texts = _texts(rows[:200])
    if comments := _comment_lines(texts):
        texts[:comments] = [[]] * comments
    filled = [sum(text is not None for text in row) for row in texts]
    if not any(filled):
        raise DataError("The file holds no table. If it starts far down, set header_row.")
    counts = sorted(count for count in filled if count > 1) or [1]
    wide = [index for index, count in enumerate(filled) if 2 * count > counts[len(counts) // 2]]
    numbers = {index: [_is_number(text) for text in texts[index]] for index in wide}
    first_data = next((index for index in wide if any(numbers[index])), None)
    if first_data is None:
        return wide[0]
    if above := [index for index in wide if index < first_data]:
        return max(above, key=filled.__getitem__)
    # Some names are numbers, such as years. A word on top of a number still shows a header.
    below = numbers[wide[1]] if len(wide) > 1 else []
    for text, is_number in zip(texts[first_data], below, strict=False):
        if is_number and text and text[0].isalpha():
            return first_data
    raise DataError(
        f"Line {first_data + 1} looks like data, not column names. Add a row of names, or set "
        "header_row to the line that has them."
    )


def title_warnings(rows_above: Rows) -> list[str]:
    if not any(text_of(cell) for row in rows_above for cell in row):
        return []
    return [
        f"The column names were taken from line {len(rows_above) + 1}, and the text above it was "
        "skipped. If that is wrong, set header_row."
    ]


def comment_labels(rows_above: Rows, names: Sequence[Any]) -> dict[Any, str]:
    """cBioPortal puts a `#` line of labels first, and their descriptions and types below it."""
    first = next((row for row in rows_above if _is_comment(row) and len(row) == len(names)), None)
    if first is None or len(names) < 2 or 2 * sum(map(bool, first)) <= len(names):
        return {}
    # A remark can have as many commas by chance, but it has a space after its `#`.
    if first[0].startswith("# ") and not any(map(_is_comment, rows_above[1:])):
        return {}
    return dict(zip(names, [first[0].lstrip("#"), *first[1:]], strict=True))


def count_subheaders(body: Rows) -> int:
    """How many rows under the header hold units, codes or other names, as TCGA's files do."""
    texts = _texts(body[:100])
    count = 0
    for row in texts[:_MOST_SUBHEADERS]:
        if any(text and _MEASURED.fullmatch(text) for text in row):
            break
        count += 1
    patients = list(zip(*(row for row in texts[count:] if any(row)), strict=False)) if count else []
    found = [at for at in range(count) if _is_subheader(texts[at], patients)]
    skipped = found[-1] + 1 if found else 0
    return skipped if all(at in found or not any(texts[at]) for at in range(skipped)) else 0


def subheader_warnings(count: int) -> list[str]:
    if not count:
        return []
    lines = (
        "The line under the column names was"
        if count == 1
        else f"The {count} lines under the column names were"
    )
    return [f"{lines} skipped: units or codes stand there, where patients have numbers."]


def _is_subheader(row: list[str | None], columns: list[tuple[str | None, ...]]) -> bool:
    """Words on top of numbers, and nothing that any patient has."""
    over_numbers = over_words = 0
    for text, column in zip(row, columns, strict=False):
        if not text or text.lower() in MISSING_AMONG_NUMBERS:
            continue
        if text in column or _NO_ANSWER.match(text):
            return False
        filled = [cell for cell in column if cell]
        if sum(bool(_MEASURED.fullmatch(cell)) for cell in filled) > 0.8 * len(filled):
            over_numbers += 1
        else:
            over_words += 1
    return over_numbers > 1 or (over_numbers == 1 and not over_words and len(row) > 1)


def _comment_lines(texts: list[list[str | None]]) -> int:
    """The `#` lines on top, unless the last of them is itself the header."""
    count = next((at for at, row in enumerate(texts) if any(row) and not _is_comment(row)), 0)
    if not count or any(map(_is_number, texts[count])):
        return 0
    has_numbers = any(_is_number(text) for row in texts[count:] for text in row)
    return count if has_numbers or sum(map(_is_comment, texts[:count])) > 1 else 0


def _is_comment(row: Sequence[Any]) -> bool:
    """A lone `#` heads a column of row numbers."""
    return (
        bool(row)
        and isinstance(row[0], str)
        and row[0].startswith("#")
        and (row[0] != "#" or not any(row[1:]))
    )


def _texts(rows: Rows) -> list[list[str | None]]:
    return [[text_of(cell) for cell in row[:_SAMPLE_COLUMNS]] for row in rows]


def _is_number(text: str | None) -> bool:
    return bool(text and _NUMBER_IN_ANY_STYLE.fullmatch(text))
