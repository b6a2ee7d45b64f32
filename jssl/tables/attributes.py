"""What a file says about its columns. It lives in `DataFrame.attrs`, which Parquet keeps."""

from typing import Any, Self

import pandas as pd

# {column: {label: code}}, for files that label their values.
VALUE_LABELS = "value_labels"
# {column: label}, for files that describe their columns.
COLUMN_LABELS = "column_labels"
# {column: [word]}: in a column declared text, the words such as NA that are levels, not gaps.
LITERAL_WORDS = "literal_words"
# {column: "days"}, for numbers that the file held as durations.
DURATIONS = "durations"
# {name: the fields of an outcome}, for each R `Surv` column.
SURV_COLUMNS = "surv_columns"

KEYS = (VALUE_LABELS, COLUMN_LABELS, LITERAL_WORDS, DURATIONS, SURV_COLUMNS)


class _Shared(dict[str, Any]):
    """pandas deep-copies `attrs` for each column taken, which is quadratic in a wide table."""

    def __deepcopy__(self, memo: object) -> Self:
        return self


def with_shared_attributes(frame: pd.DataFrame) -> pd.DataFrame:
    """The same cells, with attributes that cost nothing to hand on."""
    plain = {key: _Shared(frame.attrs[key]) for key in KEYS if type(frame.attrs.get(key)) is dict}
    if plain:
        frame = frame.copy(deep=False)
        frame.attrs.update(plain)
    return frame
