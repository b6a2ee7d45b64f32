"""The files of SPSS, Stata and SAS, with their labels and dates."""

import io
from typing import Any

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.tables.attributes import COLUMN_LABELS
from jssl.tables.formats.display import as_displayed
from jssl.tables.formats.labels import apply_labels
from jssl.tables.formats.text import guess_warning, require_encoding
from jssl.tables.options import Format, ReadLimits, ReadOptions, Table

_READERS = {"spss": "read_sav", "stata": "read_dta", "sas": "read_sas7bdat", "xport": "read_xport"}


def read_statistical(
    file_format: Format, content: bytes, options: ReadOptions, limits: ReadLimits
) -> Table:
    import pyreadstat

    if file_format == "xport" and len(content) % 80:
        raise DataError("The SAS transport file is cut short. Export or copy it again.")
    require_encoding(options.encoding)
    notes = []
    try:
        frame, metadata = _read(file_format, content, options.encoding, limits)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if not isinstance(error, UnicodeError) and "encoding" not in str(error):
            raise
        if options.encoding:
            raise DataError(f"The text is not {options.encoding}. Set another encoding.") from None
        frame, metadata = _read(file_format, content, "cp1252", limits)
        notes.append(guess_warning("cp1252"))
    value_labels = dict(metadata.variable_value_labels)
    cells = {name: column.to_numpy() for name, column in frame.items()}
    for name, values in cells.items():
        if values.dtype.kind not in "if":
            continue
        display = metadata.original_variable_types.get(name) or ""
        try:
            shown = as_displayed(values.astype(np.float64), display, file_format)
        except OverflowError:
            shown = None
            notes.append(
                f"Column {name!r} has the date format {display!r}, but its values are not all "
                "dates of the calendar. They were read as numbers."
            )
        if shown is not None:
            cells[name] = shown
            value_labels.pop(name, None)
        elif metadata.readstat_variable_types[name] == "float":
            cells[name] = values.astype(np.float32)
    table = apply_labels(pd.DataFrame(cells), value_labels, options)
    table.frame.attrs[COLUMN_LABELS] = metadata.column_names_to_labels
    table.warnings += notes
    return table


def _read(
    file_format: Format, content: bytes, encoding: str | None, limits: ReadLimits
) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, _READERS[file_format])
    _, declared = read(io.BytesIO(content), encoding=encoding, metadataonly=True)
    limits.check(rows=declared.number_rows or 0, columns=declared.number_columns)
    # pyreadstat knows only some of the date formats.
    frame, metadata = read(io.BytesIO(content), encoding=encoding, disable_datetime_conversion=True)
    if len(frame) < (declared.number_rows or 0):
        raise DataError("The file has fewer rows than it declares. Export or copy it again.")
    return frame, metadata
