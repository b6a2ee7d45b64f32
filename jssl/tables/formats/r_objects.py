"""The objects in an R file as plain values, each converted only when it is asked for."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from jssl.tables.cells import text_of

_LATIN1, _UTF8 = 1 << 2, 1 << 3


class UnreadableError(Exception):
    """The object is no vector that a table could hold."""


@dataclass
class Decoder:
    """R marks some strings' encoding. The rest have that of the machine that wrote them."""

    native: str
    guessed: bool = False

    def __call__(self, string: Any) -> str | None:
        if string.value is None:
            return None
        marks = string.info.gp
        encoding = "cp1252" if marks & _LATIN1 else "utf-8" if marks & _UTF8 else self.native
        try:
            return string.value.decode(encoding)
        except (UnicodeError, LookupError):
            self.guessed = True
            return string.value.decode("cp1252", errors="replace")


@dataclass
class RValue:
    """A node of the tree that `rdata` parses."""

    node: Any
    decode: Decoder = field(repr=False)

    def __post_init__(self) -> None:
        self.node = self.node.referenced_object or self.node

    @property
    def storage(self) -> str:
        return self.node.info.type.name

    def pairs(self) -> list[tuple[str, "RValue"]]:
        """The named items of a pairlist, such as a workspace or an object's attributes."""
        found, node = [], self.node
        while node.info.type.name == "LIST":
            name = self._child(node.tag).symbol() if node.tag else ""
            found.append((name, self._child(node.value[0])))
            node = node.value[1]
        return found

    def symbol(self) -> str:
        return self.decode(self.node.value) or ""

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        node = self.node.value[2] if self.storage == "ALTREP" else self.node.attributes
        return dict(self._child(node).pairs()) if node else {}

    def words(self, attribute: str) -> list[str]:
        """An attribute as text; empty if it is absent."""
        return self.attributes[attribute].texts() if attribute in self.attributes else []

    def texts(self) -> list[str]:
        try:
            cells = self.cells()
        except UnreadableError:
            return []
        return [cell if isinstance(cell, str) else text_of(cell) or "" for cell in cells]

    def items(self) -> list[tuple[str, "RValue"]]:
        """The members of a list with their names, or else their positions from 1."""
        vector = self._unwrapped()
        if vector.storage != "VEC":
            return []
        names = self.words("names") or [""] * len(vector.node.value)
        return [
            (name or str(number), self._child(node))
            for number, (name, node) in enumerate(zip(names, vector.node.value, strict=True), 1)
        ]

    def cells(self) -> np.ndarray:
        """Floats with NaN for NA, or objects with None."""
        vector = self._unwrapped()
        value = vector.node.value
        match vector.storage:
            case "REAL":
                return np.asarray(value, dtype=np.float64)
            case "INT":
                return np.ma.filled(np.ma.asarray(value).astype(np.float64), np.nan)
            case "LGL":
                return np.array(value.tolist(), dtype=object)
            case "STR":
                return np.array([self.decode(string) for string in value], dtype=object)
            case "ALTREP" if vector._representation().startswith("compact_"):
                length, start, step = value[1].value
                return start + step * np.arange(int(length))
        raise UnreadableError

    def _unwrapped(self) -> "RValue":
        """R may store a vector inside a wrapper, and text as the numbers that it was made of."""
        if self._representation().startswith(("wrap_", "deferred_string")):
            return self._child(self.node.value[1].value[0])._unwrapped()
        return self

    def _representation(self) -> str:
        if self.storage != "ALTREP":
            return ""
        return self._child(self.node.value[0].value[0]).symbol()

    def _child(self, node: Any) -> "RValue":
        return RValue(node, self.decode)
