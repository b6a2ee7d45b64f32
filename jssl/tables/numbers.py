"""Numbers written with a decimal comma or with thousands separators."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jssl.errors import DataError
from jssl.tables.cells import MISSING_AMONG_NUMBERS
from jssl.tables.columns import matches, present, without

_OTHER = {".": ",", ",": "."}
_SPACERS = "[ '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\u2019]"
_SPACED = rf"^[+-]?[1-9][0-9]{{0,2}}({_SPACERS}[0-9]{{3}})+([.,][0-9]+)?$"


def _plain(mark: str) -> str:
    return rf"^[+-]?([0-9]+[{mark}]?[0-9]*|[{mark}][0-9]+)([eE][+-]?[0-9]+)?$"


def _grouped(mark: str) -> str:
    return rf"^[+-]?[1-9][0-9]{{0,2}}([{_OTHER[mark]}][0-9]{{3}})+([{mark}][0-9]+)?$"


@dataclass(frozen=True)
class Evidence:
    """The decimal mark that most of a column's cells prove, and any mark that could be either."""

    proven: str | None = None
    doubtful: str = ""


def without_spacers(text: pa.Array) -> pa.Array:
    """`1 234` as `1234`, and a typographic minus or full-width digits as plain ones."""
    if not matches(text, "[^0-9.,-]").any():
        return text
    if (wide := matches(text, r"^[\x{ff0b}-\x{ff19}0-9.,-]+$")).any():
        text = pc.if_else(wide, pc.utf8_normalize(text, "NFKC"), text)
    text = pc.replace_substring_regex(text, "^[\N{MINUS SIGN}\N{EN DASH}]([0-9.,]+)$", r"-\1")
    if (spaced := matches(text, _SPACED)).any():
        return pc.if_else(spaced, pc.replace_substring_regex(text, _SPACERS, ""), text)
    return text


def evidence_in(text: pa.Array, counts: np.ndarray) -> Evidence | None:
    """None if the column, which has each cell `counts` times, is not mostly numbers."""
    text = without(text, MISSING_AMONG_NUMBERS)
    text, counts = text.drop_null(), counts[present(text)]
    fits = {mark: matches(text, f"{_plain(mark)}|{_grouped(mark)}") for mark in _OTHER}
    if 2 * counts[fits["."] | fits[","]].sum() < max(counts.sum(), 1):
        return None
    proofs = {mark: counts[fits[mark] & ~fits[other]].sum() for mark, other in _OTHER.items()}
    if not any(proofs.values()):
        doubtful = (mark for mark in _OTHER if matches(text, _grouped(_OTHER[mark])).any())
        return Evidence(doubtful="".join(doubtful))
    mark = max(proofs, key=proofs.__getitem__)
    # Among 0.9 and 1.2, a lone 1,234 is as likely a slip as a thousand. 1,234.5 would settle it.
    grouped = matches(text, _grouped(mark))
    is_settled = not grouped.any() or (grouped & ~fits[_OTHER[mark]]).any()
    return Evidence(mark, "" if is_settled else _OTHER[mark])


def settle_mark(
    evidence: Evidence, elsewhere: set[str], separator: str | None, column: str
) -> str | None:
    """The column's decimal mark, given those that the file proves. None leaves its cells as is."""
    if evidence.proven and not evidence.doubtful:
        return evidence.proven
    if evidence.proven == ".":
        return None  # so that only the rows with a comma are reported
    point_is_usual = "," not in elsewhere and ("." in elsewhere or separator != ";")
    if not evidence.doubtful or (evidence.doubtful == "." and point_is_usual):
        return "."
    if evidence.doubtful == "," and elsewhere == {","}:
        return ","
    example = f"1{evidence.doubtful[-1]}234"
    raise DataError(
        f"Numbers written like {example} can mean 1234 or a little over 1. Read the file with the "
        "option decimal set to its decimal mark, '.' or ','.",
        column,
    )


def with_decimal_point(text: pa.Array, mark: str) -> tuple[pa.Array, bool]:
    """Numbers rewritten as 1234.5, other cells untouched; and whether any had thousands marked."""
    grouped = matches(text, _grouped(mark))
    rewrite = grouped | matches(text, _plain(mark)) if mark == "," else grouped
    if not rewrite.any():
        return text, False
    rewritten = pc.replace_substring(pc.replace_substring(text, _OTHER[mark], ""), mark, ".")
    return pc.if_else(rewrite, rewritten, text), bool(grouped.any())
