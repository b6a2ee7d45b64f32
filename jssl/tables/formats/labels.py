"""Value labels, as SPSS, Stata and R keep them, to levels."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from jssl.tables.attributes import VALUE_LABELS
from jssl.tables.cells import listing, text_of
from jssl.tables.options import ReadOptions, Table

_GAP_LABEL = re.compile(
    r"(?i)missing|unknown|refus|n/?a$|no (answer|data)|don.?t know"
    r"|not (known|measured|done|recorded|available|applicable|asked|stated)"
)


def apply_labels(
    frame: pd.DataFrame, labels: Mapping[Any, Mapping[Any, str]], options: ReadOptions
) -> Table:
    """Labelled codes become levels. A measurement with a label or two stays a number."""
    notes = []
    codes_by_column = {}
    for name, label_of in labels.items():
        declared = (options.column_types or {}).get(name)
        found = sorted(frame[name].dropna().unique())
        labelled = [code for code in found if text_of(label_of.get(code))]
        gaps = [code for code in found if _GAP_LABEL.match(label_of.get(code, ""))]
        is_measurement = 2 * len(set(labelled) - set(gaps)) <= len(set(found) - set(gaps))
        if declared == "numeric" or (declared is None and is_measurement):
            notes += _measurement_notes(name, label_of, gaps, labelled)
            frame[name] = frame[name].mask(frame[name].isin(gaps))
            continue
        level_of = _distinct_labels({code: label_of.get(code, text_of(code)) for code in found})
        levels = list(dict.fromkeys(filter(None, level_of.values())))
        frame[name] = pd.Categorical(frame[name].map(level_of), categories=levels)
        codes_by_column[str(name)] = {
            level: text_of(code) for code, level in level_of.items() if level
        }
    if codes_by_column:
        frame.attrs[VALUE_LABELS] = codes_by_column
    return Table(frame, warnings=notes)


def _distinct_labels(label_of: dict[Any, Any]) -> dict[Any, str | None]:
    """Codes that share a label stay apart, as `other (3)` and `other (4)`."""
    texts = pd.Series([text_of(label) for label in label_of.values()], dtype=object)
    shared = texts.duplicated(keep=False) & texts.notna()
    return {
        code: f"{text} ({text_of(code)})" if is_shared else text
        for code, text, is_shared in zip(label_of, texts, shared, strict=True)
    }


def _measurement_notes(
    name: str, label_of: Mapping[Any, str], gaps: list[Any], labelled: list[Any]
) -> list[str]:
    notes = []
    kept = [code for code in labelled if code not in gaps]
    for codes, fate in ((gaps, "gaps"), (kept, "numbers")):
        if codes:
            pairs = listing(f"{text_of(code)} = {label_of[code]}" for code in codes)
            notes.append(f"Column {name!r}: the labelled values {pairs} are read as {fate}.")
    return notes
