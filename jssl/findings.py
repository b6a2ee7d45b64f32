"""What a researcher should know before relying on a result."""

from collections.abc import Iterable
from typing import Literal

from typing_extensions import TypedDict

_MOST_MESSAGES = 12


class Finding(TypedDict):
    """`serious` means that the numbers may be wrong; all else is a `note`."""

    code: str
    severity: Literal["serious", "note"]
    columns: list[str]
    message: str


def note(code: str, message: str, columns: Iterable[str] = ()) -> Finding:
    return Finding(code=code, severity="note", columns=list(columns), message=message)


def serious(code: str, message: str, columns: Iterable[str] = ()) -> Finding:
    return Finding(code=code, severity="serious", columns=list(columns), message=message)


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """One finding for each code and severity, with the serious ones first."""
    kinds: dict[tuple[str, str], list[Finding]] = {}
    for finding in sorted(findings, key=lambda finding: finding["severity"] != "serious"):
        kinds.setdefault((finding["code"], finding["severity"]), []).append(finding)
    return [
        Finding(
            code=alike[0]["code"],
            severity=alike[0]["severity"],
            columns=list(dict.fromkeys(name for each in alike for name in each["columns"])),
            message=_joined(list(dict.fromkeys(each["message"] for each in alike))),
        )
        for alike in kinds.values()
    ]


def _joined(messages: list[str]) -> str:
    shown, others = " ".join(messages[:_MOST_MESSAGES]), len(messages) - _MOST_MESSAGES
    return f"{shown} There are {others:,} more like these." if others > 0 else shown


def serious_messages(findings: Iterable[Finding]) -> list[str]:
    return [finding["message"] for finding in findings if finding["severity"] == "serious"]
