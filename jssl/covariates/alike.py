"""Warnings about columns, kept short when thousands of columns earn the same one."""

from jssl.tables.cells import listing

_MOST_ALIKE = 5


class ColumnWarnings:
    def __init__(self) -> None:
        self._kinds: dict[str, list[tuple[str, str]]] = {}

    def add(self, kind: str, column: str, warning: str) -> None:
        self._kinds.setdefault(kind, []).append((column, warning))

    def texts(self) -> list[str]:
        texts = []
        for alike in self._kinds.values():
            others = list(dict.fromkeys(column for column, _ in alike))[1:]
            if len(others) < _MOST_ALIKE:
                texts += [warning for _, warning in alike]
            else:
                texts.append(f"{alike[0][1]} Likewise {listing(others, 10)}.")
        return texts
