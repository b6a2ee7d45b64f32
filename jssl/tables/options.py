"""What goes into the reader, and what comes out."""

import sys
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, field_validator

from jssl.errors import DataError

Format = Literal["csv", "json", "excel", "parquet", "spss", "stata", "sas", "xport", "rds", "arff"]
ColumnType = Literal["numeric", "categorical", "text"]

_FORMAT_SYNONYMS = {
    **dict.fromkeys(["tsv", "txt"], "csv"),
    **dict.fromkeys(["xlsx", "xls", "xlsb", "xlsm", "ods"], "excel"),
    **{"sav": "spss", "dta": "stata", "sas7bdat": "sas", "xpt": "xport", "rdata": "rds"},
    "rda": "rds",
}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class ReadOptions(BaseModel):
    """Each option replaces what the reader would detect.

    Parameters
    ----------
    format : str, optional
        csv, json, excel, parquet, spss, stata, sas, xport, rds or arff.
    encoding, separator, decimal : str, optional
        How text is written, such as cp1250, tab and a comma.
    header_row : int, optional
        The line or sheet row of the column names, from 1.
    sheet : str, optional
        Which table of a workbook, archive or R file.
    date_order : {"dmy", "mdy"}, optional
        How to read 03/04/2020.
    missing_values : list or dict of lists, optional
        More marks for a gap, in every column or by column.
    column_types : dict, optional
        numeric, categorical or text, by column. Among words declared text, NA is a level.

    Examples
    --------
    >>> import jssl.tables
    >>> jssl.tables.ReadOptions(separator="semicolon").separator
    ';'
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    format: Format | None = None
    encoding: str | None = Field(
        default=None, max_length=40, description="Such as utf-8 or cp1250."
    )
    separator: str | None = Field(
        default=None, pattern=r'^[^"\r\n\x00]$', description="One character, `tab` or `space`."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    header_row: int | None = Field(
        default=None,
        ge=1,
        le=1000,
        description="The line or sheet row of the column names, from 1.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook, file of an archive, or data frame of an R file.",
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="How to read 03/04/2020."
    )
    missing_values: list[str | float] | dict[str, list[str | float]] | None = Field(
        default=None, description="More values that mark a gap, in every column or by column."
    )
    column_types: dict[str, ColumnType] | None = None

    @field_validator("format", mode="before")
    @classmethod
    def _format_by_extension(cls, name: object) -> object:
        return _FORMAT_SYNONYMS.get(name, name) if isinstance(name, str) else name

    @field_validator("separator", mode="before")
    @classmethod
    def _separator_by_name(cls, name: object) -> object:
        return _SEPARATOR_NAMES.get(name, name) if isinstance(name, str) else name


class TableTooLarge(DataError):
    """The table passes the field of ReadLimits that `limit` names.

    Examples
    --------
    >>> import jssl.tables
    >>> try:
    ...     jssl.read_table(b"age\\n61\\n70", limits=jssl.tables.ReadLimits(max_rows=1))
    ... except jssl.tables.TableTooLarge as error:
    ...     error.limit
    'max_rows'
    """

    limit: str


@dataclass(frozen=True)
class ReadLimits:
    """Bounds for files from others. A table that passes one raises `TableTooLarge`.

    Parameters
    ----------
    max_bytes : int, optional
        Applies to the unpacked file too.
    max_rows, max_columns : int, optional

    Examples
    --------
    >>> import jssl.tables
    >>> limits = jssl.tables.ReadLimits(max_bytes=10**6, max_rows=1000)
    >>> len(jssl.read_table(b"age\\n61\\n70", limits=limits).frame)
    2
    """

    max_bytes: int = sys.maxsize
    max_rows: int = sys.maxsize
    max_columns: int = sys.maxsize

    def check(self, *, size: int = 0, rows: int = 0, columns: int = 0) -> None:
        for limit, found, unit in (
            ("max_bytes", size, "bytes, unpacked"),
            ("max_rows", rows, "rows"),
            ("max_columns", columns, "columns"),
        ):
            if found > (most := getattr(self, limit)):
                error = TableTooLarge(f"The table has more than the limit of {most:,} {unit}.")
                error.limit = limit
                raise error


@dataclass
class Table:
    """The cells, what the reader chose in order to get them, and what a user should check.

    Attributes
    ----------
    frame : DataFrame of shape (patients, columns)
        The file's own labels are in `frame.attrs`, under `column_labels` and `value_labels`.
    reading : dict
        The format, encoding, separator and so on that were used.
    warnings : list of str
        What was skipped, converted or guessed.

    Examples
    --------
    >>> import jssl
    >>> table = jssl.read_table(b"age;egfr\\n61;45,5")
    >>> table.frame.shape, table.reading["decimal"], table.warnings
    ((1, 2), ',', [])
    """

    frame: pd.DataFrame
    reading: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
