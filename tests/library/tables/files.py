"""One small cohort in the forms that users bring, for the library's and the service's tests."""

import bz2
import gzip
import io
import lzma
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import rdata

from jssl.tables import ReadOptions, read_table

FIXTURES = Path(__file__).parent / "fixtures"


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, options=ReadOptions(**options))


def clean_cohort(rows=40):
    rng = np.random.default_rng(4)
    return pd.DataFrame(
        {
            "time": rng.uniform(1, 60, rows).round(2),
            "status": np.arange(rows) % 3,
            "age": rng.integers(30, 90, rows),
            "creatinine": np.where(
                np.arange(rows) % 9 == 4, np.nan, rng.uniform(1, 3, rows).round(1)
            ),
            "site": rng.choice(["007", "012", "120"], rows).astype(object),
            "stage": rng.choice(["early", "avancé", "None"], rows).astype(object),
        }
    )


def csv(table=None, **options):
    table = clean_cohort() if table is None else table
    return table.to_csv(index=False, **options)


def written(write):
    """The bytes that `write(path)` makes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "file")
        write(str(path))
        return path.read_bytes()


def workbook(sheets, **options):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, **options)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def spss(table, **options):
    return written(lambda path: pyreadstat.write_sav(table, path, **options))


def _stata():
    table = clean_cohort().astype({"creatinine": np.float32})
    return written(lambda path: table.to_stata(path, write_index=False, version=118))


def _sas_transport():
    return written(lambda path: pyreadstat.write_xport(clean_cohort(), path, table_name="T"))


def _with_blank_rows():
    lines = csv().splitlines()
    return "\n".join(["", *lines[:5], "", ",,,,,", "  ", *lines[5:], ",,,,,", ""])


_EUROPEAN = {"sep": ";", "decimal": ","}

# Each gives the bytes of a file that must read as `clean_cohort()`.
TEXT_FILES = {
    "plain": lambda: csv().encode(),
    "tabs": lambda: csv(sep="\t").encode(),
    "bars": lambda: csv(sep="|").encode(),
    "spaces": lambda: csv(sep=" ", na_rep="NA", quoting=2).encode(),
    "byte-order mark": lambda: csv().encode("utf-8-sig"),
    "UTF-16": lambda: csv(sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: csv().encode("utf-16-be"),
    "Windows-1252": lambda: csv().encode("cp1252"),
    "decimal commas": lambda: csv(**_EUROPEAN).encode(),
    "quoted decimal commas": lambda: csv(decimal=",").encode(),
    "CRLF": lambda: csv(lineterminator="\r\n").encode(),
    "CR": lambda: csv(lineterminator="\r").encode(),
    "no last line break": lambda: csv().rstrip().encode(),
    "title": lambda: f"Kidney cohort, exported 2024\n\n{csv()}".encode(),
    "padded title": lambda: f"Export;2024;;;;\n;;;;;\n{csv(**_EUROPEAN)}".encode(),
    "sep= line": lambda: f"sep=;\r\n{csv(**_EUROPEAN)}".encode("utf-8-sig"),
    "blank rows": lambda: _with_blank_rows().encode(),
    "padded cells": lambda: csv().replace(",", " ,  ").encode(),
    "trailing separators": lambda: csv().replace("\n", ",,\n").encode(),
    "Excel's text formulas": lambda: csv().replace(",007,", ',="007",').encode(),
    **{
        f"gaps as {token}": lambda token=token: csv(na_rep=token).encode()
        for token in ("NA", ".", "NULL", "#N/A", "nan", "None")
    },
    "JSON records": lambda: clean_cohort().to_json(orient="records").encode(),
    "JSON lines": lambda: clean_cohort().to_json(orient="records", lines=True).encode(),
    "JSON in a fence": lambda: f"```\n{clean_cohort().to_json(orient='records')}\n```".encode(),
    "JSON in a wrapper": lambda: clean_cohort().to_json(orient="table", index=False).encode(),
}
PACKED_FILES = {
    "gzip": lambda: gzip.compress(csv().encode(), mtime=0),
    "bzip2": lambda: bz2.compress(csv().encode()),
    "xz": lambda: lzma.compress(csv().encode()),
    "zip from a Mac": lambda: zipped({"a/cohort.csv": csv(), "__MACOSX/a/._cohort.csv": "x"}),
    "Parquet": lambda: clean_cohort().to_parquet(),
}
FRAGILE_FILES = {
    "xlsx": lambda: workbook({"cohort": clean_cohort()}, startrow=2, startcol=1),
    "SPSS": lambda: spss(clean_cohort()),
    "Stata": _stata,
    "SAS transport": _sas_transport,
    "RDS": lambda: written(lambda path: rdata.write_rds(path, clean_cohort())),
}
SAME_TABLE = TEXT_FILES | PACKED_FILES | FRAGILE_FILES

# The file, what the message must say, and the row and column that it must name.
REFUSED = {
    "1,234": (b'a,cost\n1.5,"1,234"\n2,"2,500"\n', "option decimal", None, "cost"),
    "1.234 with semicolons": (b"a;cost\n1;1.234\n2;2.500\n", "option decimal", None, "cost"),
    "1.234 among decimal commas": (b"a;b\n1;1.234\n2;2,5\n3;0,7\n", "option decimal", None, "b"),
    "03/04/2020": (b"a,seen\n1,03/04/2020\n2,05/06/2020\n", "option date_order", None, "seen"),
    "dates in both orders": (b"a,on\n1,13/04/2020\n2,04/13/2020\n", "one way", None, "on"),
    "equal keys": (b'[{"age": 1, "age": 2}]', "this key twice", None, "age"),
    "long row": (b"a,b,c\n1,2,x\n1,2,x, y\n1,2,x\n", "this row has 4. Put quotes", 2, None),
    "unquoted decimal commas": (b"a,b\n7,2,5\n9,3,5\n", "this row has 3", 1, None),
    "short row": (b"a,b,c\n1,2,3\n\n4,5,6\n7,8", "this row has 2.*cut short", 3, None),
    "open quote": (b'a,b\n1,x\n2,"y\n3,z\n', "never closed", 2, None),
    "no header": (b"1,2,m\n3,4,f\n", "looks like data.*header_row", None, None),
    "header only": (b"a,b\n", "no rows", None, None),
    "empty": (b"", "empty", None, None),
    "cut JSON": (b'[{"a": 1},\n{"a"', "cut short at line 2", None, None),
    "JSON without records": (b'{"a": {"0": 1, "1": 2}}', "list of records", None, None),
    "cut gzip": (gzip.compress(b"a,b\n1,2\n" * 99)[:-9], "cut short", None, None),
    "two files in a zip": (zipped({"a.csv": "a\n1", "b.csv": "b\n1"}), "Set sheet", None, None),
    "a bad byte in UTF-8": ("a,b\n1,é\n2,è\n3,".encode() + b"\xff", "Line 4", None, None),
    "a PDF": (b"%PDF-1.4\n1 0 obj\n", "none of these formats", None, None),
}


def damage(content, rng):
    """Cut, overwrite, drop or repeat a stretch of the file."""
    at, length = rng.integers(len(content)), rng.integers(1, 12)
    marks = bytes(rng.choice(list(b',;"\n\t.-e0x\xff'), rng.integers(1, 3)).tolist())
    return [
        content[:at],
        content[:at] + rng.bytes(length) + content[at + length :],
        content[:at] + content[at + length :],
        content[:at] + marks + content[at:],
        content[:at] + content[at // 2 :],
    ][rng.integers(5)]
