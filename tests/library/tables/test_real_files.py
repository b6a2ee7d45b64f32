"""Files as registries, portals and statistical packages write them."""

import copy
import gzip
import io
import tarfile
import tracemalloc

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

from jssl.errors import DataError
from jssl.outcome import parse_outcome
from jssl.tables import ReadLimits, TableTooLarge, read_table
from jssl.tables.columns import COLUMN_LABELS, as_frame, as_levels
from tests.library.tables import files
from tests.library.tables.files import read

HEADER, BODY = files.csv().split("\n", 1)


def stored(frame):
    return pd.read_parquet(io.BytesIO(frame.to_parquet(index=False)))


EXTRA_LINES = {
    "units": (f"{HEADER}\nmonths,0/1/2,years,mg/dL,,\n{BODY}", "line under the column names was"),
    "two more headers": (
        f"{HEADER}\nos,vital,dx_age,crea,org,ajcc\n{','.join(['CDE_ID:12'] * 6)}\n{BODY}",
        "2 lines under",
    ),
    "total": (f"{HEADER}\n{BODY}Total,39,,,,\n", "Row 41 looks like a total"),
    "short total and mean": (f"{HEADER}\n{BODY}\nTotal:,39\nMean,0.975\n", "Row 42 looks like"),
    "fence": (f"Here it is:\n\n```csv\n{HEADER}\n{BODY}```\nDone.\n", "Markdown fence"),
    "row count": (f"{HEADER}\n{BODY}(40 rows)\n", "counts the rows"),
    "remarks": (f"# one, two, three, four, five, six, seven\n{HEADER}\n{BODY}", "from line 2"),
}


@pytest.mark.parametrize("kind", EXTRA_LINES)
def test_lines_that_are_no_patients_are_skipped_with_a_note(kind):
    text, note = EXTRA_LINES[kind]
    table = read(text)
    assert_frame_equal(table.frame, files.clean_cohort())
    assert note in " ".join(table.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "id,age,lab\nP1,unknown,not done\nP2,61,3\nP3,70,4\n",
        "sex,age,lab\nm,old,high\nm,61,3\nf,70,4\n",
        "id,age,lab\nP1,>89,<5\nP2,61,3\nP3,70,4\n",
        "surgery,age\npartial,50\npartial,61\nTotal,70\n",
        "#id,age\n1,50\n2,61\n3,70\n",
    ],
)
def test_an_odd_patient_is_no_header_or_total(text):
    assert len(read(text).frame) == 3


def test_a_cbioportal_file_and_its_archive():
    text = (
        "#Patient\tAge at diagnosis\n#Who\tYears\n#STRING\tNUMBER\n#1\t1\nID\tAGE\nP1\t61\nP2\t70\n"
    )
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        for name in ("study/patient.txt", "study/sample.txt"):
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    with pytest.raises(DataError, match="Set sheet to one of 'study/patient"):
        read(packed.getvalue())
    for table in (read(text), read(packed.getvalue(), sheet="study/patient.txt")):
        assert table.reading["header_row"] == 5
        assert table.frame.to_dict("list") == {"ID": ["P1", "P2"], "AGE": [61, 70]}
        assert stored(table.frame).attrs[COLUMN_LABELS] == {
            "ID": "Patient",
            "AGE": "Age at diagnosis",
        }


@pytest.mark.parametrize("gap", ["[Not Available]", "[Not Applicable]", "'--", "Blank(s)"])
def test_the_gap_marks_of_cancer_registries(gap):
    frame = read(f"score,stage\n80,II\n{gap},{gap}\n100,I\n").frame
    assert frame["score"].dtype == float
    assert frame.isna().sum().tolist() == [1, 1]


def test_na_is_a_level_of_a_column_declared_text():
    text = "n,region,icd\n1,NA,1.10\n2,EU,NA\n3,,2.5\n"
    assert as_levels(read(text).frame["region"]).names == ("EU",)
    types = {"region": "text", "icd": "text"}
    frame = stored(read(text, column_types=types).frame)
    assert as_levels(frame["region"]).codes.tolist() == [1, 0, -1]
    assert frame["icd"].tolist() == ["1.10", None, "2.5"]
    as_gap = read(text, column_types=types, missing_values=["NA"]).frame
    assert as_gap["region"].tolist() == [None, "EU", None]


def test_a_repeated_name_is_an_error_only_if_it_is_named():
    table = read("time,note,note ,status\n1,2,3,1\n4,5,6,0\n")
    assert list(table.frame) == ["time", "note (1)", "note (2)", "status"]
    assert "were numbered" in table.warnings[0]
    assert parse_outcome(table.frame, {"time": "note (2)", "status": "status"}).time[0] == 3
    with pytest.raises(DataError, match=r"Name one of 'note \(1\)', 'note \(2\)'"):
        parse_outcome(table.frame, {"time": "note", "status": "status"})


def test_arff():
    frame = read(
        "% a remark\n@RELATION demo\n@attribute 'age now' numeric\n"
        "@attribute grade {low, 'high, very', \"it's\"}\n@attribute note string\n"
        "@data\n61, 'high, very', 'a \\'b\\''\n% another\n?,\"it's\",?\n{0 70, 2 c}\n"
    ).frame
    assert frame["age now"].fillna(0).tolist() == [61, 0, 70]
    assert frame["grade"].tolist() == ["high, very", "it's", "low"]
    assert frame["grade"].cat.categories[0] == "low"
    assert frame["note"].tolist() == ["a 'b'", None, "c"]


def _with_format(write, display, value, **options):
    frame = pd.DataFrame({"x": [float(value), np.nan], "n": [1.0, 2.0]})
    options |= {"variable_format": {"x": display}, "column_labels": ["Seen on", None]}
    return read(files.written(lambda path: write(frame, path, **options)))


@pytest.mark.parametrize(
    ("write", "display", "value", "shown"),
    [
        (pyreadstat.write_dta, "%tdnn/dd/CCYY", 22006, "2020-04-01"),
        (pyreadstat.write_dta, "%-dD_m_Y", 22006, "2020-04-01"),
        (pyreadstat.write_dta, "%tcCCYY.NN.DD_HH", 22006.5 * 86400e3, "2020-04-01 12:00"),
        (pyreadstat.write_dta, "%tw", 60 * 52 + 13, "2020-04-01"),
        (pyreadstat.write_dta, "%tmMon_CCYY", 723, "2020-04-01"),
        (pyreadstat.write_dta, "%tq", 241, "2020-04-01"),
        (pyreadstat.write_dta, "%th", 121, "2020-07-01"),
        (pyreadstat.write_xport, "MMDDYYS10.", 22006, "2020-04-01"),
        (pyreadstat.write_xport, "MONYY7.", 22006, "2020-04-01"),
        (pyreadstat.write_xport, "E8601DT19.", 22006 * 86400, "2020-04-01"),
        (pyreadstat.write_sav, "MOYR8", 13805078400, "2020-04-01"),
        (pyreadstat.write_sav, "EDATE10", 13805078400, "2020-04-01"),
    ],
)
def test_any_date_format_gives_dates_and_labels_are_stored(write, display, value, shown):
    frame = stored(_with_format(write, display, value).frame)
    assert frame["x"].tolist() == [pd.Timestamp(shown), pd.NaT]
    assert frame.attrs[COLUMN_LABELS] == {"x": "Seen on"}


def test_what_is_no_date_stays_what_it_is():
    assert _with_format(pyreadstat.write_dta, "%ty", 2020).frame["x"][0] == 2020
    assert _with_format(pyreadstat.write_xport, "TIME8.", 30600).frame["x"][0] == "08:30:00"
    assert "read as numbers" in _with_format(pyreadstat.write_dta, "%td", 1e12).warnings[0]


@pytest.mark.parametrize("name", ["sheet.xls.gz", "sheet.xlsb", "sheet.ods"])
def test_the_other_workbooks(name):
    frame = read_table(files.FIXTURES / name).frame
    assert frame.fillna(0).to_dict("list") == {
        "time": [4.5, 12, 0],
        "site": ["007", "Århus", "120"],
        "seen": list(pd.to_datetime(["2020-04-03", "2021-12-25", "2019-01-31"])),
        "smoker": [True, False, True],
    }


def test_midnight_stays_on_its_day():
    frame = pd.DataFrame({"n": [1], "on": pd.to_datetime(["2020-03-01"]).tz_localize("Asia/Tokyo")})
    for content in (frame.to_parquet(), frame.to_csv(index=False)):
        assert read(content).frame["on"][0] == pd.Timestamp("2020-03-01")


def test_records_are_flattened_and_lists_cost_only_their_column():
    frame = pd.DataFrame(
        {"n": [1, 2], "lab": [{"egfr": 45}, {"egfr": 60}], "visits": [[1], [2, 3]]}
    )
    for content in (frame.to_parquet(), frame.to_json(orient="records")):
        table = read(content)
        assert table.frame.to_dict("list") == {"n": [1, 2], "lab.egfr": [45, 60]}
        assert "'visits' was left out" in table.warnings[0]


def test_labels_are_not_copied_for_each_column_taken():
    frame = as_frame(stored(read("#Age\tSex\n#a\tb\nAGE\tSEX\n61\tm\n").frame))
    assert copy.deepcopy(frame.attrs)[COLUMN_LABELS] is frame.attrs[COLUMN_LABELS]


def test_a_gzip_bomb_is_refused_without_being_held():
    bomb = gzip.compress(b"1\n" * 500_000) * 60
    tracemalloc.start()
    try:
        with pytest.raises(TableTooLarge):
            read_table(bomb, limits=ReadLimits(max_bytes=50_000_000))
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_tightly_packed_table_is_read_whole():
    text = "a,b\n" + f"1,{'x' * 500}\n" * 5000
    for content in (gzip.compress(text.encode()), files.zipped({"a.csv": text})):
        assert_frame_equal(read(content).frame, read(text).frame)
