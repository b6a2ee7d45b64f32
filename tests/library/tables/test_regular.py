"""The quick way through a CSV file must give exactly what the careful way gives."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from jssl.errors import DataError
from jssl.tables.formats import delimited, regular
from tests.library.tables.files import read

ODD_CELLS = [
    *["", "NA", "nan", "NaN", "Nan", ".", "None", "-", "'--", " ", "inf", "-inf", "1e999", "1e31"],
    *[
        "007",
        "00",
        "-05",
        "+3",
        "-0",
        ".5",
        "5.",
        "1e3",
        "1E-2",
        "0x1F",
        "1_000",
        " 4",
        "4 ",
        "1d2",
    ],
    *["1234567890123456", "123456789012345", "0.1234567890123456789", "1.234", "1.234.567", "<5"],
    *['"1,5"', '"1,234"', '","', '"7"', ' "a,b"', '"a""b"', 'a"b', '"open', '"two\nlines"', "\r"],
    *["1,5", "1 234", "\N{MINUS SIGN}2", "TRUE", "é", "01.02.2020", "2020-01-02", "Total", '="07"'],
]
OPTIONS = [{}, {}, {}, {"decimal": ","}, {"column_types": {"c1": "text"}}, {"missing_values": [3]}]


def random_file(rng):
    separator, mark = [(",", "."), ("\t", "."), (";", ","), (";", ".")][rng.integers(4)]
    rows = rng.choice([2, 5, 30])
    kinds = [
        rng.integers(0, 9, rows),
        rng.normal(size=rows).round(2),
        rng.uniform(1, 9, rows).round(3),
        rng.choice(["a", "b", "B"], rows),
    ]
    cells = np.array([kinds[rng.integers(4)].astype(str) for _ in range(4)], dtype=object).T
    cells = np.vectorize(lambda cell: cell.replace(".", mark), otypes=[object])(cells)
    for _ in range(rng.integers(4)):
        cells[rng.integers(rows), rng.integers(4)] = rng.choice(ODD_CELLS)
    if rng.random() < 0.1:
        cells[rng.integers(rows)] = rng.choice(["", "NA"])
    lines = [separator.join(row) for row in [["c0", "c1", "c2", "c3"], *cells]]
    return rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n", "\n\n"])


def outcome(text, options):
    try:
        table = read(text, **options)
    except DataError as error:
        return pd.DataFrame(), error.problems
    return table.frame, (table.reading, table.warnings)


def compare(text, options, monkeypatch):
    """Whether the quick way read any numbers."""
    found = []

    def watched(*arguments):
        found.extend(columns := regular.read_regular(*arguments) or [])
        return columns or None

    monkeypatch.setattr(delimited, "read_regular", watched)
    quick = outcome(text, options)
    monkeypatch.setattr(delimited, "read_regular", lambda *_: None)
    careful = outcome(text, options)
    assert_frame_equal(quick[0], careful[0], check_exact=True, obj=repr(text[:2000]))
    assert quick[1] == careful[1], text[:2000]
    return any(isinstance(column, np.ndarray) for column in found)


@pytest.mark.parametrize("wide_from", [0, 500])
def test_both_ways_agree_on_random_files(wide_from, monkeypatch):
    monkeypatch.setattr(regular, "_MOST_COLUMNS_FOR_ARROW", wide_from)
    rng = np.random.default_rng(wide_from)
    quick = [compare(random_file(rng), OPTIONS[n % 6], monkeypatch) for n in range(40)]
    assert 10 < sum(quick) < 38


@pytest.mark.parametrize("late", ["007", "<5"])
def test_a_column_may_turn_out_to_be_text_in_a_later_block(late, monkeypatch):
    rows = "".join(f"{n},{n % 7},{'x' * 200}\n" for n in range(3000))
    assert compare(f"a,b,c\n{rows}1,{late},x\n", {}, monkeypatch)
