"""Cells as a file has them to named, typed columns, by the same rules for every format."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from jssl.errors import DataError, Problem
from jssl.tables import attributes, cells, columns, dates, numbers, rows
from jssl.tables.names import distinct_names, tidy_name
from jssl.tables.options import ReadOptions, Table
from jssl.tables.typed_column import (
    Column,
    already_typed,
    literal_words,
    split_cells,
    typed_cells,
    without_gaps,
)

# pandas is slow on a frame of more separate arrays than this.
_MOST_ARRAYS = 100


def type_table(table: Table, options: ReadOptions) -> Table:
    described, table.frame.attrs = table.frame.attrs, {}
    sources = _named(table)
    types = options.column_types or {}
    gaps = options.missing_values or []
    if named := [*types, *(gaps if isinstance(gaps, dict) else ())]:
        columns.require_columns(pd.DataFrame(columns=list(sources)), named)
    described = _by_final_name(described, sources)
    typed: dict[str, Any] = dict.fromkeys(sources)
    split: dict[str, Column] = {}
    for name in typed:
        source = without_gaps(
            sources.pop(name), gaps.get(name, []) if isinstance(gaps, dict) else gaps
        )
        if source.dtype.kind == "m":
            source = source / pd.Timedelta(days=1)
            described.setdefault(attributes.DURATIONS, {})[name] = "days"
            table.warnings.append(f"Column {name!r} holds durations, which were read as days.")
        if source.dtype == np.float32:  # or 1.1 would become 1.100000023841858
            source = pa.array(source).cast(pa.string()).cast(pa.float64()).to_pandas()
        typed[name] = already_typed(source, types.get(name))
        if typed[name] is None:
            split[name] = split_cells(source.rename(name))
    as_found = {
        name: column
        for name, column in split.items()
        if types.get(name) not in ("text", "categorical")
        and not columns.is_all_words(column.written)
    }
    problems = _rewrite_numbers(as_found, options, table) + _rewrite_dates(as_found, options, table)
    if problems:
        raise DataError(problems)
    pa.default_memory_pool().release_unused()  # Python's strings cannot reuse Arrow's memory
    for name, column in split.items():
        if types.get(name) == "text" and (words := literal_words(column)):
            described.setdefault(attributes.LITERAL_WORDS, {})[name] = words
            typed[name] = columns.as_text(column.source, words).to_numpy(zero_copy_only=False)
            table.warnings.append(
                f"Column {name!r} is declared text, so {cells.listing(words)} is a level. If it "
                "marks a gap, add it to missing_values."
            )
        else:
            typed[name] = typed_cells(column, types.get(name), table.warnings)
    frame = pd.DataFrame(typed, copy=len(typed) > _MOST_ARRAYS)
    frame.attrs = described
    return Table(attributes.with_shared_attributes(frame), table.reading, table.warnings)


def _named(table: Table) -> dict[str, pd.Series]:
    """The patients' rows, without nameless blank columns, by tidy and distinct names."""
    found = [(tidy_name(name), column) for name, column in table.frame.items()]
    found = [(name, column) for name, column in found if name or not rows.is_blank(column).all()]
    table.frame = pd.DataFrame()  # so that each column's memory is freed once it is typed
    sources = [column for _, column in found]
    if not sources or (blank := rows.blank_rows(sources)).all():
        raise DataError(
            "The table has no rows of data. If the header is misplaced, set header_row."
        )
    if blank.any():
        sources = [column[~blank].reset_index(drop=True) for column in sources]
        if skipped := int((~np.trim_zeros(~blank)).sum()):
            table.warnings.append(
                f"Blank rows were skipped ({skipped}); row numbers leave them out."
            )
    sources, totals = rows.without_summaries(sources)
    names, twins = distinct_names([name or f"Unnamed: {at}" for at, (name, _) in enumerate(found)])
    table.warnings += totals + twins
    return dict(zip(names, sources, strict=True))


def _by_final_name(described: dict[Any, Any], names: dict[str, Any]) -> dict[Any, Any]:
    """The file's attributes under the tidy names, without the labels that say nothing."""
    described = {
        key: {tidy_name(name): value for name, value in by_name.items()}
        for key, by_name in described.items()
    }
    labels = described.get(attributes.COLUMN_LABELS, {})
    described[attributes.COLUMN_LABELS] = {
        name: text for name, label in labels.items() if name in names and (text := tidy_name(label))
    }
    return {key: by_name for key, by_name in described.items() if by_name}


def _rewrite_numbers(split: dict[str, Column], options: ReadOptions, table: Table) -> list[Problem]:
    written = {name: numbers.without_spacers(column.written) for name, column in split.items()}
    evidence = {name: numbers.evidence_in(written[name], c.counts) for name, c in split.items()}
    proven = {found.proven for found in evidence.values() if found and found.proven}
    separator = table.reading.get("separator")
    problems = []
    for name, column in split.items():
        if (found := evidence[name]) is None:
            continue
        try:
            mark = options.decimal or numbers.settle_mark(found, proven, separator, name)
        except DataError as error:
            problems += error.problems
            continue
        if mark is None:
            continue
        column.written, was_grouped = numbers.with_decimal_point(written[name], mark)
        if options.decimal is None and (was_grouped or (mark == "," and "." in proven)):
            table.warnings.append(
                f"Column {name!r} was read with {mark!r} as its decimal mark"
                f"{' and the other mark between thousands' if was_grouped else ''}."
            )
    if options.decimal or proven or separator:
        table.reading["decimal"] = options.decimal or ("," if proven == {","} else ".")
    return problems


def _rewrite_dates(split: dict[str, Column], options: ReadOptions, table: Table) -> list[Problem]:
    """Dates become ISO text, so that a column with one bad cell keeps what its order was."""
    dated = {
        name: column
        for name, column in split.items()
        if 2 * column.counts[columns.looks_like_date(column.written)].sum()
        > column.counts[columns.present(column.written)].sum()
    }
    shown = {order for column in dated.values() for order in dates.orders_shown(column.written)}
    file_order = shown.pop() if len(shown) == 1 else None
    problems = []
    for name, column in dated.items():
        try:
            if options.date_order:
                order = dates.require_order(column.written, name, options.date_order)
            else:
                order = dates.settle_order(column.written, name, file_order)
        except DataError as error:
            problems += error.problems
            continue
        if order:
            table.reading["date_order"] = order
        parsed, _ = dates.parse_dates(column.written, order)
        iso = pc.replace_substring_regex(pa.array(parsed).cast(pa.string()), r" [0:.]+$", "")
        column.written = pc.coalesce(iso, column.written)
    return problems
