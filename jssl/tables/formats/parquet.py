"""Parquet."""

import json
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from jssl.tables.attributes import COLUMN_LABELS
from jssl.tables.cells import text_of
from jssl.tables.options import ReadLimits, ReadOptions, Table


def read_parquet(content: bytes, options: ReadOptions, limits: ReadLimits) -> Table:
    file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    metadata, schema = file.metadata, file.schema_arrow
    groups = (metadata.row_group(index) for index in range(metadata.num_row_groups))
    size = sum(group.total_byte_size for group in groups)
    limits.check(size=size, rows=metadata.num_rows, columns=metadata.num_columns)
    # Repeated values take next to no room in the file, so the size shows only while reading.
    batches, size = [], 0
    for batch in file.iter_batches(batch_size=1024, use_threads=False):
        size += sum(getattr(column, "indices", column).nbytes for column in batch.columns)
        limits.check(size=size)
        batches.append(batch)
    table = pa.Table.from_batches(batches, schema)
    table.validate(full=True)
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    fields, columns, notes = [], [], []
    for field, column in zip(table.schema, table.columns, strict=True):
        if pa.types.is_nested(field.type):
            notes.append(f"Column {field.name!r} was left out: its cells are lists.")
        else:
            fields.append(field)
            columns.append(column.to_pandas(integer_object_nulls=True))
    names = [field.name for field in fields]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis(names, axis=1)
    frame.attrs[COLUMN_LABELS] = _labels(schema, fields)
    return Table(frame, warnings=notes)


def _labels(schema: pa.Schema, fields: list[pa.Field]) -> dict[str, Any]:
    """Those of a frame that this reader made, or each field's own."""
    stored = json.loads((schema.metadata or {}).get(b"PANDAS_ATTRS", "{}")).get(COLUMN_LABELS)
    if isinstance(stored, dict):
        return stored
    return {field.name: text_of((field.metadata or {}).get(b"label")) for field in fields}
