"""GitHub Flavored Markdown in which people's text stays text."""

import re
from collections.abc import Iterable, Sequence

_MARKUP = re.compile(
    r"[\\`*\[\]<>|~&#$]"
    r"|(?<![^\W_])_|_(?![^\W_])"  # inside a word, an underscore is plain
    r"|^[-+=]|(?<=\d)[.)](?= |$)"  # these would begin a list
)
# A bare address becomes a link whatever is escaped in it. A word joiner, unseen, prevents that.
_BARE_LINK = re.compile(r"(?<=:)(?=//)|(?<=www)(?=\.)|(?=@)", re.IGNORECASE)


def escaped(text: str) -> str:
    one_line = _BARE_LINK.sub("\N{WORD JOINER}", " ".join(text.split()))
    return _MARKUP.sub(r"\\\g<0>", one_line)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [map(escaped, header), ["---"] * len(header), *(map(escaped, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def section(title: str, items: Iterable[str]) -> str:
    """A titled list, or nothing if it has no items."""
    lines = [f"- {escaped(item)}" for item in dict.fromkeys(items)]
    return "\n".join([f"**{title}**", "", *lines]) if lines else ""
