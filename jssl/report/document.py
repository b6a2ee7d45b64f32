"""A report's parts, and the one HTML file that holds them all."""

import base64
import io
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from importlib import resources
from pathlib import Path
from typing import Any

import matplotlib
import matplotlib.figure
import pyarrow as pa

from jssl.errors import DataError
from jssl.findings import Finding
from jssl.tables.cells import listing
from jssl.tables.writing import write_csv

MEDIA_TYPES = {"svg": "image/svg+xml", "csv": "text/csv"}
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    suffix = "csv"

    def content(self) -> bytes:
        columns = [
            pa.array([row[k] for row in self.rows], "string") for k in range(len(self.header))
        ]
        file = io.BytesIO()
        write_csv([pa.record_batch(columns, names=list(self.header))], file, for_excel=True)
        return file.getvalue()


@dataclass(frozen=True)
class Figure:
    """It is drawn only when it is asked for. `size` is in inches."""

    name: str
    title: str
    size: tuple[float, float]
    draw: Callable[[matplotlib.figure.Figure], Any]
    suffix = "svg"

    def content(self) -> bytes:
        file = io.BytesIO()
        # Text stays text, for a journal to restyle; and the same report gives the same bytes.
        with matplotlib.rc_context(
            {"svg.fonttype": "none", "svg.hashsalt": "jssl", "font.size": 9}
        ):
            self.draw(figure := matplotlib.figure.Figure(self.size, layout="constrained"))
            figure.savefig(file, format="svg", metadata={"Date": None})
        return file.getvalue()


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 3


Part = str | Heading | Table | Figure | Finding


@dataclass(frozen=True)
class StudyReport:
    """A report, from `study_report`: one HTML page, with each table as CSV and each figure as SVG.

    Examples
    --------
    See `study_report`.
    """

    title: str
    parts: Sequence[Part]

    @property
    def files(self) -> dict[str, str]:
        """The title of each table and figure, by its file's name."""
        return {name: part.title for name, part in self._downloads().items()}

    def file(self, name: str) -> bytes:
        """One of `files`. Raises DataError for any other name."""
        if name not in (downloads := self._downloads()):
            raise DataError(f"The report has no such file. It has {listing(downloads, 50)}.")
        return downloads[name].content()

    def html(self) -> str:
        """The whole report. It needs no other file, and runs no script."""
        style = resources.files(__package__).joinpath("report.css").read_text("utf-8")
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self.title)}</title><style>{style}</style></head>\n"
            f"<body><main><h1>{escape(self.title)}</h1>\n{''.join(self._elements())}</main></body></html>"
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `html` to a file."""
        Path(path).write_text(self.html(), "utf-8")

    def _downloads(self) -> dict[str, Table | Figure]:
        own = (part for part in self.parts if isinstance(part, Table | Figure))
        return {f"{part.name}.{part.suffix}": part for part in own}

    def _elements(self) -> Iterator[str]:
        numbers = {Table: 0, Figure: 0}
        for part in self.parts:
            if isinstance(part, str):
                yield f"<p>{escape(part)}</p>\n"
            elif isinstance(part, Heading):
                yield f"<h{part.level}>{escape(part.text)}</h{part.level}>\n"
            elif isinstance(part, dict):
                kind = "Serious" if part["severity"] == "serious" else "Note"
                yield f'<p class="{kind.lower()}"><b>{kind}.</b> {escape(part["message"])}</p>\n'
            else:
                numbers[type(part)] += 1
                yield _exhibit(part, numbers[type(part)])


def _exhibit(part: Table | Figure, number: int) -> str:
    address = f"data:{MEDIA_TYPES[part.suffix]};base64,{base64.b64encode(part.content()).decode()}"
    caption = (
        f"<figcaption><b>{type(part).__name__} {number}.</b> {escape(part.title)} "
        f'<a download="{part.name}.{part.suffix}" href="{address}">{part.suffix.upper()}</a>'
        "</figcaption>"
    )
    if isinstance(part, Figure):
        return f'<figure><img alt="{escape(part.title)}" src="{address}">{caption}</figure>\n'
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in part.header)
    rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in part.rows)
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return f'<figure>{caption}<div tabindex="0">{table}</div></figure>\n'
