"""Record numbers: by their values, with a column's name as a hint."""

import re

import numpy as np

from jssl.covariates.column import Column

# A run of whole numbers this long is no age, score or calendar year.
_LONGEST_REAL_RUN = 120

_ROW_NUMBER_NAME = re.compile(r"|unnamed: ?\d+|\.\.\.\d+|x|v1|__index_level_\d+__")
_IDENTIFIER_WORDS = {"id", "pid", "uid", "eid", "mrn", "ssn", "cpr", "pnr", "identifier", "seqn"}
_PERSON_WORDS = {"patient", "pat", "pt", "subject", "subj", "person", "participant"}
_NUMBER_WORDS = {"no", "nr", "num", "number"}
_NUMBERING_WORDS = {*_PERSON_WORDS, *_NUMBER_WORDS} | {
    *("case", "record", "study", "row", "rownames", "obs", "index", "serial")
}
_JOINED = r"u?({})(id|no|nr|num|number)"
_JOINED_IDENTIFIER = re.compile(_JOINED.format("|".join(sorted(_NUMBERING_WORDS))))
_JOINED_PERSON = re.compile(_JOINED.format("|".join(sorted(_PERSON_WORDS))))


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def has_identifier_name(name: str) -> bool:
    return any(w in _IDENTIFIER_WORDS or _JOINED_IDENTIFIER.fullmatch(w) for w in words_of(name))


def has_numbering_name(name: str) -> bool:
    return bool(words := set(words_of(name))) and words <= _NUMBERING_WORDS


def names_a_person(name: str) -> bool:
    """`patient_id`, `USUBJID` or a bare `id`, but not `centre_id` or `patient_age`."""
    words = set(words_of(name)) - {"bcr", "unique", "submitter"}
    if words == {"pt"}:  # as often a prothrombin time or a tumour's stage
        return False
    persons = {word for word in words if word in _PERSON_WORDS or _JOINED_PERSON.fullmatch(word)}
    if not persons:
        return bool(words) and words <= _IDENTIFIER_WORDS
    return words - persons <= {*_IDENTIFIER_WORDS, *_NUMBER_WORDS, "barcode", "code", "key"}


def is_numbering(column: Column) -> bool:
    """Distinct values alone prove nothing: in a small cohort, ages are distinct too."""
    spread, name = column.spread, column.name
    if spread.count < 2 or not spread.are_whole:
        return False
    is_mostly_distinct = 2 * spread.distinct >= spread.count
    if is_mostly_distinct and has_the_digits_of_a_record_number(column):
        return True
    if has_identifier_name(name):
        return spread.distinct > 2 and (is_mostly_distinct or spread.distinct > _LONGEST_REAL_RUN)
    if spread.distinct < spread.count:
        return False
    if _ROW_NUMBER_NAME.fullmatch(name.lower()):
        return _counts_from_one(column) or name.lower() not in ("x", "v1")
    if has_numbering_name(name):
        return _counts_from_one(column) or spread.distinct >= 10
    return is_a_run(column)


def is_a_run(column: Column) -> bool:
    """Every whole number from the first to the last, and more of them than a measurement has."""
    spread = column.spread
    if not _has_no_hole(column) or "age" in words_of(column.name):
        return False
    return spread.distinct >= (30 if _counts_from_one(column) else _LONGEST_REAL_RUN + 1)


def has_the_digits_of_a_record_number(column: Column) -> bool:
    """Long whole numbers that are not rounded, not dates, and not spread as a measurement is.

    Counts of cells, viruses or money are long too, but they heap in the middle or trail off.
    """
    spread = column.spread
    if not spread.are_whole or spread.distinct < 10 or spread.lowest[0] < 0 or spread.median < 1e4:
        return False
    low, high = spread.lowest[0], spread.highest[0]
    numbers = np.unique(column.numbers()[0])[: spread.distinct]
    are_rounded = np.mean(numbers % 10 == 0) > 0.7
    if are_rounded or 1800_01_01 <= low <= high <= 2200_01_01:
        return False
    if _NUMBER_WORDS.intersection(words_of(column.name)[-1:]) and low >= high / 100:
        return True
    if spread.median >= 1e8:
        return high < 20 * spread.median
    shares_a_prefix = high - low < 0.1 * low
    return spread.median >= 1e5 and (shares_a_prefix or _fills_its_digits_evenly(numbers))


def _fills_its_digits_evenly(ordered: np.ndarray) -> bool:
    ceiling = 10 ** np.ceil(np.log10(ordered[-1]))
    even = np.linspace(0.05, 1, len(ordered))
    return len(ordered) >= 30 and bool(np.abs(ordered / ceiling - even).max() < 0.2)


def _has_no_hole(column: Column) -> bool:
    spread = column.spread
    return spread.are_whole and spread.highest[0] - spread.lowest[0] + 1 == spread.distinct


def _counts_from_one(column: Column) -> bool:
    return _has_no_hole(column) and column.spread.lowest[0] in (0, 1)
