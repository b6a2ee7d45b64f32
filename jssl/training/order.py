"""An order of the rows that depends on neither their order in the file nor the names of levels.

Folds, samples and sums all follow it, so the same rows always give the same model.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.covariates import Covariate
from jssl.outcome import Outcome


def canonical_order(
    values: Floats, outcome: Outcome, covariates: Sequence[Covariate] = ()
) -> Integers:
    """By time, with events before censorings; any tie is broken by whatever else differs."""
    rank, tied = np.zeros(len(outcome), np.int64), np.arange(len(outcome))
    factors = [column for column, covariate in enumerate(covariates) if covariate.levels]
    for key in _keys(values, outcome, factors, rank):
        # Rows that tie share the first of their places as their rank.
        own = np.nan_to_num(key[tied], nan=np.inf)
        by_key = np.lexsort((own, rank[tied]))
        tied, own, places = tied[by_key], own[by_key], np.arange(len(tied))
        new_rank = np.append(True, np.diff(rank[tied]) > 0)
        new_key = new_rank | np.append(True, own[1:] != own[:-1])
        rank[tied] += np.maximum.accumulate(places * new_key) - np.maximum.accumulate(
            places * new_rank
        )
        tied = tied[~(new_key & np.append(new_key[1:], True))]
        if not len(tied):
            break
    return rank.argsort(kind="stable")


def _keys(
    values: Floats, outcome: Outcome, factors: list[int], rank: Integers
) -> Iterator[np.ndarray]:
    """`rank` changes between one key and the next."""
    yield from (outcome.time, outcome.status == 0, outcome.status)
    design = (outcome.entry, outcome.weight, outcome.terminal_time, outcome.terminal_event)
    yield from (key for key in design if key is not None)
    yield from (values[:, column] for column in np.delete(np.arange(values.shape[1]), factors))
    labels = [np.nan_to_num(values[:, column] + 1).astype(np.int64) for column in factors]
    for label in labels + ([] if outcome.group is None else [outcome.group]):
        # A level or a group is known by where its rows stand. Whole numbers add up exactly.
        yield np.bincount(label, (rank + 1) ** 2 % 1_000_000_007)[label]
    # Only levels whose rows are alike in every way are still tied.
    yield from labels
