"""Workbooks: xlsx, xls, xlsb and ods."""

import io
from typing import Any

import pandas as pd

from jssl.errors import DataError
from jssl.tables.attributes import COLUMN_LABELS
from jssl.tables.cells import listing
from jssl.tables.formats.header import (
    SAMPLE_ROWS,
    comment_labels,
    count_subheaders,
    find_header,
    subheader_warnings,
    title_warnings,
)
from jssl.tables.options import ReadLimits, ReadOptions, Table


def read_excel(content: bytes, options: ReadOptions, limits: ReadLimits) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        names = [s.name for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        wanted = [options.sheet] if options.sheet in names else names
        sheets = {name: workbook.get_sheet_by_name(name) for name in wanted}
    heights = {name: sheet.height for name, sheet in sheets.items() if sheet.height}
    name, warnings = choose_table(heights, options.sheet, "sheet")
    sheet = sheets[name]
    limits.check(rows=sheet.height - SAMPLE_ROWS, columns=sheet.width)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    position = find_header(rows[:SAMPLE_ROWS], options.header_row)
    skipped = count_subheaders(rows[position + 1 : SAMPLE_ROWS])
    frame = pd.DataFrame(rows[position + 1 + skipped :], columns=rows[position], dtype=object)
    frame.attrs[COLUMN_LABELS] = comment_labels(rows[:position], rows[position])
    warnings += subheader_warnings(skipped)
    reading = {"sheet": name, "header_row": position + 1}
    return Table(frame, reading, warnings + title_warnings(rows[:position]))


def choose_table(heights: dict[str, int], wanted: str | None, noun: str) -> tuple[str, list[str]]:
    """The stated table, or else one so much longer that the others are notes or a codebook."""
    if not heights:
        raise DataError("The file holds no table.")
    if wanted is not None:
        if wanted not in heights:
            raise DataError(f"There is no {noun} {wanted!r} with data, only {listing(heights)}.")
        return wanted, []
    longest, *others = sorted(heights, key=lambda name: -heights[name])
    if not others:
        return longest, []
    if heights[longest] < 3 * heights[others[0]]:
        raise DataError(f"The file has several {noun}s. Set sheet to one of {listing(heights)}.")
    return longest, [f"Only the {noun} {longest!r} was read. For {listing(others)}, set sheet."]
