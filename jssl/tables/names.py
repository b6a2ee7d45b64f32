"""Column names: tidy, and distinct."""

import unicodedata
from collections import Counter

from jssl.tables.cells import listing, text_of
from jssl.tables.columns import numbered


def tidy_name(name: object) -> str:
    text = name.encode(errors="replace").decode() if isinstance(name, str) else text_of(name) or ""
    if not text.isprintable():
        text = "".join(
            c for c in text if c.isspace() or unicodedata.category(c) not in ("Cc", "Cf")
        )
    return " ".join(unicodedata.normalize("NFC", text).split())


def distinct_names(names: list[str]) -> tuple[list[str], list[str]]:
    """All columns that share a name are numbered, so that the bare name picks neither of them."""
    counts = Counter(names)
    last: Counter[str] = Counter()
    distinct = []
    for name in names:
        if counts[name] > 1:
            last[name] += 1
            while numbered(name, last[name]) in counts:
                last[name] += 1
        distinct.append(numbered(name, last[name]) if counts[name] > 1 else name)
    if not last:
        return distinct, []
    renamed = listing(name for name in distinct if name not in counts)
    return distinct, [f"Columns that share a name were numbered: {renamed}."]
