"""How far the training data carry a model, and what to say of a prediction beyond that."""

from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict

from jssl.arrays import Flags, Floats
from jssl.hazards.base import require


class FlatTail(BaseModel):
    """The risk stops changing beyond `edge`: above it if `side` is 1, below it if -1."""

    model_config = ConfigDict(frozen=True)

    column: int
    side: int
    edge: float


class ShortStratum(BaseModel):
    """Nobody with these values, by column, was followed past `until`."""

    model_config = ConfigDict(frozen=True)

    values: dict[int, float]
    until: float


class Reach(BaseModel):
    model_config = ConfigDict(frozen=True)

    flat_tails: tuple[FlatTail, ...] = ()
    short_strata: tuple[ShortStratum, ...] = ()
    followed_until: float | None = None

    def cautions(
        self, values: Floats, time: float, names: Sequence[str]
    ) -> Iterator[tuple[Flags, str]]:
        """Which patients each caution is for. None quotes a value: it may be one patient's."""
        for tail in self.flat_tails:
            yield (
                tail.side * values[:, tail.column] > tail.side * tail.edge,
                f"Few training patients had {names[tail.column]!r} this "
                f"{'high' if tail.side > 0 else 'low'}, so the prediction is flat from here on. "
                "The true risk may be more extreme.",
            )
        for stratum in self.short_strata:
            if time > stratum.until:
                listed = " and ".join(repr(names[column]) for column in stratum.values)
                yield (
                    np.all(
                        values[:, list(stratum.values)] == list(stratum.values.values()), axis=1
                    ),
                    f"Follow-up for this {listed} ends near time {stratum.until:.2g}. Later risks "
                    "are flat, and too low.",
                )

    def check(self, n_columns: int) -> None:
        columns = [tail.column for tail in self.flat_tails]
        columns += [column for stratum in self.short_strata for column in stratum.values]
        require(all(0 <= column < n_columns for column in columns), "a column is out of range")
