"""JSON: a list of records, a record on each line, or an object of columns."""

import json
from collections import Counter
from itertools import chain
from typing import Any

import pandas as pd

from jssl.errors import DataError
from jssl.tables.formats.text import to_utf8
from jssl.tables.options import ReadLimits, ReadOptions, Table

_SHAPE = 'Give a list of records, such as [{"time": 5, "status": 1}].'


def read_json(content: bytes, options: ReadOptions, limits: ReadLimits) -> Table:
    content, encoding, warnings = to_utf8(content, options.encoding)
    records = [_flat(record) for record in _records(_parse(content.decode()))]
    names = list(dict.fromkeys(chain.from_iterable(records)))
    limits.check(size=len(records) * len(names), rows=len(records), columns=len(names))
    columns = {name: [record.get(name) for record in records] for name in names}
    for name in names:
        if list in set(map(type, columns[name])):
            del columns[name]
            warnings.append(f"Column {name!r} was left out: its cells are lists.")
    if names and not columns:
        raise DataError(_SHAPE)
    return Table(pd.DataFrame(columns, dtype=object), {"encoding": encoding}, warnings)


def _parse(text: str) -> Any:
    decoder = json.JSONDecoder(object_pairs_hook=_object)
    values = []
    position = len(text) - len(text.lstrip())
    try:
        while position < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            while text[position : position + 1].isspace():
                position += 1
    except json.JSONDecodeError as error:
        raise DataError(
            f"The JSON is invalid or cut short at line {error.lineno}, character {error.colno}."
        ) from None
    return values[0] if len(values) == 1 else values


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        name = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise DataError("A record has this key twice. Remove one.", ascii(name)[1:-1])
    return record


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """`{"labs": {"egfr": 45}}` as `{"labs.egfr": 45}`."""
    if dict not in map(type, record.values()):
        return record
    pairs = []
    for key, value in record.items():
        if isinstance(value, dict):
            pairs += [(f"{key}.{inner}", cell) for inner, cell in _flat(value).items()]
        else:
            pairs.append((key, value))
    return _object(pairs)


def _records(document: Any) -> list[dict[str, Any]]:
    if isinstance(document, dict):
        values = list(document.values())
        lists = [value for value in values if isinstance(value, list)]
        tables = [rows for rows in lists if rows and isinstance(rows[0], dict)]
        if len(tables) == 1:
            document = tables[0]
        elif len(lists) == len(values) and len(set(map(len, lists))) == 1:
            document = [dict(zip(document, row, strict=True)) for row in zip(*lists, strict=True)]
        elif lists or all(isinstance(value, dict) for value in values):
            raise DataError(_SHAPE)  # as one record, a whole table would be one patient
        else:
            document = [document]
    if not isinstance(document, list) or not all(isinstance(row, dict) for row in document):
        raise DataError(_SHAPE)
    return document
