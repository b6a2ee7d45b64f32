"""What one cell means, whether it came from a file, a data frame or JSON."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

# Compared in lower case.
MISSING = frozenset(
    {"", ".", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>", "\\n"}
    | {"#n/a", "#na", "#nv", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
    # TCGA, the GDC and SEER
    | {"[not available]", "[not applicable]", "[not evaluated]", "[not reported]", "[unknown]"}
    | {"[discrepancy]", "[pending]", "[completed]", "'--", "blank(s)"}
)
# In a column declared text these are levels: North America, a null genotype.
POSSIBLE_LEVELS = frozenset({"na", "n/a", "n.a.", "nan", "nat", "null"})
# Among words these can be levels: no treatment, a negative test.
MISSING_AMONG_NUMBERS = frozenset(
    {"none", "?", "-", "--", "\N{EN DASH}", "\N{EM DASH}"}
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}
)
NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
# Digits that a number would not keep: leading zeros, or more than a float holds.
DIGIT_CODE = r"^(0[0-9]+|[0-9]{16,})$"
# Past this, squares and single-precision copies overflow.
LARGEST_NUMBER = 1e30

_NUMBER = re.compile(NUMBER)
_DIGIT_CODE = re.compile(DIGIT_CODE)


def text_of(value: object) -> str | None:
    """The cell as trimmed text, with 1.0 written as 1; None if it is missing."""
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating) and abs(float(value)) < 2**53 and value % 1 == 0:
        return str(int(value))
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    text = str(value).encode(errors="replace").decode().strip()
    return None if text.lower() in MISSING else text


def number_of(value: object) -> float | None:
    """The cell as a number: NaN if it is missing, None if it is no usable number."""
    text = text_of(value)
    if text is None or text.lower() in MISSING_AMONG_NUMBERS:
        return math.nan
    if _NUMBER.match(text) and abs(number := float(text)) <= LARGEST_NUMBER:
        return number
    return None


def fold(text: str) -> str:
    """The key under which spellings count as one level: `MALE ` and `male`, `1.0` and `1`."""
    key = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    if _NUMBER.match(key) and not _DIGIT_CODE.match(key):
        return text_of(float(key)) or key
    return key


def level_order(text: str) -> tuple[bool, float, str]:
    """Sorts numbers by size, then words alphabetically."""
    is_number = bool(_NUMBER.match(text))
    return not is_number, float(text) if is_number else 0.0, fold(text)


def listing(names: Iterable[object], most: int = 20) -> str:
    """Names or row numbers for a message, cut short when there are many."""
    names = list(names)
    shown = ", ".join(
        repr(name[:60]) if isinstance(name, str) else str(name) for name in names[:most]
    )
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name closest to a wrong one, or nothing."""
    by_key = {fold(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(fold(name[:200]), by_key, n=1)
    return f" Did you mean {by_key[close[0]]!r}?" if close else ""
