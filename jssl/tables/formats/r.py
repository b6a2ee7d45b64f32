"""R's .rds and .RData files. Each data frame in one, also inside a list, is a sheet."""

import warnings
from collections.abc import Iterator

import pandas as pd

from jssl.errors import DataError
from jssl.tables.attributes import COLUMN_LABELS, SURV_COLUMNS
from jssl.tables.formats.excel import choose_table
from jssl.tables.formats.labels import apply_labels
from jssl.tables.formats.r_columns import Columns
from jssl.tables.formats.r_objects import Decoder, RValue
from jssl.tables.formats.text import guess_warning, require_encoding
from jssl.tables.names import distinct_names
from jssl.tables.options import ReadLimits, ReadOptions, Table


def read_r(content: bytes, options: ReadOptions, limits: ReadLimits) -> Table:
    stored = _parse(content, options.encoding)
    objects = stored.pairs() or [("", stored)]
    frames = dict(frame for name, value in objects for frame in _frames_in(name, value))
    if not frames:
        raise DataError("The file holds no data frame. In R, save as.data.frame() of the table.")
    heights = {name: _height(frame) for name, frame in frames.items()}
    name, notes = choose_table(heights, _wanted(options.sheet, list(frames)), "data frame")
    limits.check(rows=heights[name], columns=len(frames[name].items()))
    table = _table(frames[name], heights[name], options)
    table.warnings += notes
    if stored.decode.guessed:
        table.warnings.append(guess_warning("cp1252"))
    if len(frames) > 1:
        table.reading["sheet"] = name
    return table


def _parse(content: bytes, encoding: str | None) -> RValue:
    import rdata

    require_encoding(encoding)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the file's extension
            parsed = rdata.parser.parse_data(content, expand_altrep=False, extension=".rds")
    except (NotImplementedError, RecursionError, ValueError) as error:
        if isinstance(error, ValueError) and "RObjectType" not in str(error):
            raise
        raise DataError(
            "The file holds an R object of a kind that cannot be opened here. In R, save the data "
            "frame alone with saveRDS(), without raw or list columns."
        ) from None
    return RValue(parsed.object, Decoder(encoding or parsed.extra.encoding or "utf-8"))


def _frames_in(path: str, value: RValue) -> Iterator[tuple[str, RValue]]:
    classes = value.words("class")
    if "data.frame" in classes:
        yield path, value
    elif set(classes) <= {"list"}:  # a fitted model's own frames are not the user's tables
        for name, member in value.items():
            yield from _frames_in(f"{path}${name}" if path else name, member)


def _wanted(sheet: str | None, paths: list[str]) -> str | None:
    """`baseline` will do for `study$baseline`."""
    if paths == [""]:
        return None
    endings = [path for path in paths if path.endswith(f"${sheet}")]
    return endings[0] if sheet not in paths and len(endings) == 1 else sheet


def _height(frame: RValue) -> int:
    """Automatic row names are stored as NA and the number of rows."""
    names = frame.attributes["row.names"].cells()
    return int(abs(names[1])) if len(names) == 2 and pd.isna(names[0]) else len(names)


def _table(stored: RValue, height: int, options: ReadOptions) -> Table:
    columns = Columns()
    for name, value in stored.items():
        columns.add(name, value)
    names, notes = distinct_names([column.name for column in columns.found])
    named = dict(zip(names, columns.found, strict=True))
    frame = pd.DataFrame({name: c.cells for name, c in named.items()}, index=range(height))
    value_labels = {name: c.value_labels for name, c in named.items() if c.value_labels}
    table = apply_labels(frame, value_labels, options)
    # The foreign package keeps the labels of Stata and SPSS files on the frame.
    on_frame = stored.words("var.labels") or stored.words("variable.labels")
    labels = dict(zip(named, on_frame, strict=True)) if len(on_frame) == len(named) else {}
    labels |= {name: c.label for name, c in named.items() if c.label}
    table.frame.attrs |= {COLUMN_LABELS: labels, SURV_COLUMNS: columns.outcomes}
    table.warnings += columns.notes + notes
    return table
