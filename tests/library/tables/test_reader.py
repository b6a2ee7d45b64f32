import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from jssl.description import describe_columns
from jssl.errors import DataError
from jssl.outcome import parse_outcome
from jssl.tables import ReadLimits, TableTooLarge, read_table
from tests.library.tables import files
from tests.library.tables.files import read


def column(*cells, separator=",", **options):
    text = "\n".join(f'{n}{separator}"{cell}"' for n, cell in enumerate(cells))
    return read(f"n{separator}x\n{text}", **options).frame["x"].tolist()


@pytest.mark.parametrize("form", files.SAME_TABLE)
def test_every_form_gives_the_clean_table(form):
    assert_frame_equal(read(files.SAME_TABLE[form]()).frame, files.clean_cohort())


@pytest.mark.parametrize("fault", files.REFUSED)
def test_a_doubtful_file_is_refused_with_place_and_remedy(fault):
    content, message, row, name = files.REFUSED[fault]
    with pytest.raises(DataError, match=message) as refusal:
        read(content)
    assert (refusal.value.problems[0].row, refusal.value.problems[0].column) == (row, name)


def test_the_reader_says_what_it_chose():
    table = read(f"Étude\n{files.csv(sep=';', decimal=',')}".encode("cp1252"))
    assert table.reading == {
        "format": "csv",
        "encoding": "cp1252",
        "separator": ";",
        "header_row": 2,
        "decimal": ",",
    }
    assert re.search("read as cp1252.*taken from line 2", " ".join(table.warnings))
    assert read(files.csv()).warnings == []


def test_options_settle_what_is_ambiguous():
    assert column("1,234", "2,500", decimal=".") == [1234, 2500]
    assert column("1,234", "2,500", decimal=",") == [1.234, 2.5]
    assert column("03/04/2020", date_order="dmy") == [pd.Timestamp("2020-04-03")]
    assert column("03/04/2020", date_order="mdy") == [pd.Timestamp("2020-03-04")]
    assert column("045", "007", column_types={"x": "numeric"}) == [45, 7]
    assert column("1.10", "1.1", column_types={"x": "text"}) == ["1.10", "1.1"]
    assert list(read("a;b,c\n1;2,3", separator=",").frame) == ["a;b", "c"]
    assert list(read("x,y\na,b\n1,2", header_row=2).frame) == ["a", "b"]
    assert read("a,b\n1,Łódź".encode("cp1250"), encoding="cp1250").frame["b"][0] == "Łódź"
    gaps = read("age,lab\n99,99.0\n50,unknown\n60,3", missing_values={"lab": [99, "Unknown"]})
    assert gaps.frame.isna().sum().to_dict() == {"age": 0, "lab": 2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoding": "klingon"}, "no text encoding 'klingon'"),
        ({"header_row": 900}, "that row is empty"),
        ({"column_types": {"agee": "text"}}, "Did you mean 'age'"),
        ({"column_types": {"stage": "numeric"}}, "row 2, column 'stage'.*no number"),
        ({"format": "spss"}, "cannot be read as spss"),
    ],
)
def test_a_wrong_option_is_explained(options, message):
    with pytest.raises(DataError, match=message):
        read(files.csv(), **options)


def test_numbers_that_show_their_own_marks():
    assert column("1,234.5", "2,500", "12") == [1234.5, 2500, 12]
    assert column("1.234,5", "2.500", separator=";") == [1234.5, 2500]
    assert column("1 234,5", "\N{MINUS SIGN}2", "\uff11\uff12", separator=";") == [1234.5, -2, 12]
    assert read("a;b\n1,234;0,5\n2,500;12,25").frame["a"].tolist() == [1.234, 2.5]


@pytest.mark.parametrize("cell", ["<5", "high", "inf", "1e999", "2,5", "1,234", "12 mg", "(3)"])
def test_a_bad_cell_among_numbers_is_kept_and_its_row_named(cell):
    table = read(f'n,lab\n1,0.9\n2,"{cell}"\n3,1.2\n4,NA\n')
    assert table.frame["lab"].tolist() == ["0.9", cell, "1.2", None]
    assert "'lab' holds numbers, but something else in row 2." in table.warnings[0]


def test_none_is_a_gap_among_numbers_with_a_warning():
    table = read("nodes,drug\n3,None\nNone,aspirin\n")
    assert table.frame["drug"][0] == "None"
    assert np.isnan(table.frame["nodes"][1])
    assert table.warnings == ["Column 'nodes': 'None' is read as a gap."]


@pytest.mark.parametrize(
    "cell",
    [
        "2020-04-23",
        "23.04.2020",
        "4/23/20",
        "23APR2020",
        "23-Apr-20",
        "April 23, 2020",
        "23/4/2020 0:00 CET",
    ],
)
def test_dates_in_their_usual_spellings(cell):
    assert column(cell) == [pd.Timestamp("2020-04-23")]


def test_one_date_column_settles_another():
    table = read("entry,exit\n03/04/2020,25/12/2021\n")
    assert table.frame["entry"][0] == pd.Timestamp("2020-04-03")
    assert table.reading["date_order"] == "dmy"


def test_a_date_that_defies_the_stated_order_is_not_swapped():
    with pytest.raises(DataError, match="date_order is 'dmy', and some of these dates are not"):
        column("03/25/2021", "03/04/2021", date_order="dmy")


def test_an_impossible_date_spoils_only_its_row():
    assert column("2020-03-25", "2020-25-03") == ["2020-03-25", "2020-25-03"]
    assert column("25/12/2020", "03/04/2020", "31/02/2020") == [
        "2020-12-25",
        "2020-04-03",
        "31/02/2020",
    ]


def test_headers_keep_their_characters():
    table = read('tumour stage (TNM),a\u0302ge,"two\nlines",2019\nT1,61,x,4\n')
    assert list(table.frame) == ["tumour stage (TNM)", "âge", "two lines", "2019"]


def test_long_identifiers_keep_every_digit():
    assert column("12345678901234567", "12345678901234568")[1] == "12345678901234568"


@pytest.mark.parametrize("header", ['"","age","sex"', '"age","sex"'])
def test_row_names_from_r_get_a_column_of_their_own(header):
    frame = read(f'{header}\n"1",61,"m"\n"5",70,"f"\n').frame
    assert frame.to_dict("list") == {"Unnamed: 0": [1, 5], "age": [61, 70], "sex": ["m", "f"]}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("n,sex\n1,Male\n2,male\n3,MALE \n4,male\n", "'male', 'MALE', 'Male' count as one level"),
        ('n,note\n1,"5 feet\n2,x\n3,6"\n', "whole rows inside one cell, in row 1"),
        ("id,age\na,1\nb,2\nTotal,3\n", "Row 3 looks like a total"),
        ("a,b\n1,2\n,\n3,4\n", "Blank rows were skipped (1)"),
    ],
)
def test_what_deserves_a_second_look_is_a_warning(text, warning):
    assert warning in " ".join(read(text).warnings)


def test_a_script_other_than_latin_is_detected():
    words = ["мужской пол, курит много лет", "женский пол, никогда не курила"] * 10
    text = pd.DataFrame({"n": range(20), "x": words}).to_csv(index=False)
    assert read(text.encode("cp1251")).frame["x"].tolist() == words


def test_spss_labels_become_levels_and_declared_gaps_are_gaps():
    table = read(
        files.spss(
            pd.DataFrame(
                {
                    "time": [1, 2, 3, 4],
                    "status": [0, 1, 2, 1],
                    "grade": [3, 1, 9, 2],
                    "age": [61, 999, 48, 70],
                    "pain": [0, 3, 4, 7],
                }
            ),
            variable_value_labels={
                "status": {0: "alive", 1: "relapse", 2: "dead"},
                "grade": {1: "low", 2: "medium", 3: "high", 9: "lost"},
                "age": {999: "unknown"},
                "pain": {0: "no pain"},
            },
            missing_ranges={"grade": [9]},
        )
    )
    frame = pd.read_parquet(io.BytesIO(table.frame.to_parquet()))
    assert list(frame["grade"].cat.categories) == ["low", "medium", "high"]
    assert frame.isna().sum().to_dict() == {"time": 0, "status": 0, "grade": 1, "age": 1, "pain": 0}
    assert frame["pain"].tolist() == [0, 3, 4, 7]
    assert "'999 = unknown' are read as gaps" in table.warnings[0]
    for stated in ({"censored": "alive"}, {"censored": 0}, {"causes": {1: "a", 2: "b"}}):
        outcome = parse_outcome(frame, {"time": "time", "status": "status", **stated})
        assert outcome.status.tolist() == [0, 1, 2, 1]


def test_a_tibble_written_by_r():
    frame = read_table(files.FIXTURES / "tibble.rds").frame
    assert frame["status"].tolist() == ["alive", "relapse", "dead", "alive"]
    assert list(frame["stage"].cat.categories) == ["low", "high"]
    assert frame["site"].tolist() == ["007", "120", "Århus", None]
    assert frame["entry"][0] == pd.Timestamp("2020-04-03")
    assert frame.isna().sum().tolist() == [0, 0, 2, 1, 1, 1, 1]
    assert_frame_equal(pd.read_parquet(io.BytesIO(frame.to_parquet())), frame)


def test_a_sas_data_set():
    frame = read_table(files.FIXTURES / "cohort.sas7bdat.gz").frame
    from_r = read_table(files.FIXTURES / "tibble.rds").frame
    assert_frame_equal(frame, from_r[list(frame)].assign(status=[0, 1, 2, 0]))


def test_excel_dates_booleans_and_numbers_typed_as_text():
    sheet = pd.DataFrame(
        {
            "seen": [pd.Timestamp("2020-04-03"), "25/12/2020", None],
            "lab": [1.234, "2,5", 3],
            "smoker": [True, False, True],
        }
    )
    frame = read(files.workbook({"a": sheet})).frame
    assert frame["seen"].tolist()[:2] == [pd.Timestamp("2020-04-03"), pd.Timestamp("2020-12-25")]
    assert frame["lab"].tolist() == [1.234, 2.5, 3]
    assert frame["smoker"].dtype == bool


def test_a_sheet_is_chosen_only_when_the_others_are_notes():
    cohort = files.clean_cohort()
    table = read(files.workbook({"notes": cohort[:2], "data": cohort}))
    assert (table.reading["sheet"], len(table.frame)) == ("data", 40)
    assert "For 'notes', set sheet" in table.warnings[0]
    rivals = files.workbook({"development": cohort, "validation": cohort[:30]})
    with pytest.raises(DataError, match="Set sheet to one of 'development', 'validation'"):
        read(rivals)
    assert len(read(rivals, sheet="validation").frame) == 30


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: gzip.compress(b"1\n" * 10**6), "max_bytes"),
        (lambda: files.zipped({"a.csv.gz": gzip.compress(b"1\n" * 10**6)}), "max_bytes"),
        (lambda: pd.DataFrame({"a": ["x" * 5000] * 50}).to_parquet(), "max_bytes"),
        (lambda: b"a\n" + b"1\n" * 101, "max_rows"),
        (lambda: files.spss(pd.DataFrame({"a": range(101)})), "max_rows"),
        (lambda: ",".join("abcdefghijk").encode() + b"\n1", "max_columns"),
    ],
)
def test_a_limit_is_named(content, limit):
    with pytest.raises(TableTooLarge) as refusal:
        read_table(content(), limits=ReadLimits(max_bytes=10**5, max_rows=100, max_columns=10))
    assert refusal.value.limit == limit


def test_a_workbook_that_would_exhaust_memory_ends_only_the_child_process():
    with zipfile.ZipFile(io.BytesIO(files.workbook({"a": pd.DataFrame({"x": [1]})}))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b'r="A2"', b'r="XFD1048576"')
    with pytest.raises(DataError, match="cannot be read as excel"):
        read_table(files.zipped(members), limits=ReadLimits())


@pytest.mark.parametrize("form", ["xlsx", "SPSS", "Stata", "RDS", "Parquet", "xz"])
def test_a_binary_file_cut_short_is_refused(form):
    with pytest.raises(DataError, match="cut short"):
        read(files.SAME_TABLE[form]()[:-300])


@pytest.mark.parametrize("form", ["plain", "decimal commas", "UTF-16", "JSON records", "Parquet"])
def test_a_damaged_file_gives_a_storable_table_or_a_refusal(form):
    rng, content = np.random.default_rng(1), files.SAME_TABLE[form]()
    refusals = 0
    for _ in range(30):
        try:
            frame = read(files.damage(content, rng)).frame
        except DataError:
            refusals += 1
        else:
            assert_frame_equal(pd.read_parquet(io.BytesIO(frame.to_parquet())), frame)
            assert len(describe_columns(frame)) == frame.shape[1]
    assert refusals
