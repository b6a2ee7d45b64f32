"""One reader for each file format. Each gives the cells as the file has them, not yet typed."""

from jssl.errors import DataError
from jssl.tables.formats.arff import read_arff
from jssl.tables.formats.delimited import read_delimited
from jssl.tables.formats.excel import read_excel
from jssl.tables.formats.json_records import read_json
from jssl.tables.formats.parquet import read_parquet
from jssl.tables.formats.r import read_r
from jssl.tables.formats.statistical import read_statistical
from jssl.tables.options import Format, ReadLimits, ReadOptions, Table

_READERS = {
    "csv": read_delimited,
    "json": read_json,
    "excel": read_excel,
    "parquet": read_parquet,
    "rds": read_r,
    "arff": read_arff,
}


def read_format(
    file_format: Format, content: bytes, options: ReadOptions, limits: ReadLimits
) -> Table:
    try:
        if file_format in _READERS:
            return _READERS[file_format](content, options, limits)
        return read_statistical(file_format, content, options, limits)
    except (DataError, ImportError):
        raise
    except Exception:  # parsers raise anything, and their messages can quote cells
        raise damaged(file_format) from None


def damaged(file_format: Format) -> DataError:
    return DataError(
        f"The file cannot be read as {file_format}. It may be damaged, cut short or locked with a "
        "password. Export it again, or save it as CSV. If it is of another kind, set format."
    )
