"""How far a long computation has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """What a `progress` function is given: the `stage`, and the `fraction` done, from 0 to 1.

    Examples
    --------
    >>> import jssl
    >>> cohort, steps = jssl.datasets.simulate_prostate(100), []
    >>> model = jssl.JointSurvivalSuperLearner(24, [{"type": "cox"}], cv=2, progress=steps.append)
    >>> _ = model.fit(cohort.X, cohort.y)
    >>> steps[-1]
    Progress(stage='done', fraction=1.0)
    """

    stage: str
    fraction: float


Reporter = Callable[[Progress], None]


@contextmanager
def reporting(progress: Reporter | bool | None) -> Iterator[Reporter]:
    """The callback itself, a progress bar for True, or silence."""
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda _: None
    else:
        from tqdm.auto import tqdm

        with tqdm(total=1.0, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:

            def show(step: Progress) -> None:
                bar.set_description(step.stage, refresh=False)
                bar.update(step.fraction - bar.n)

            yield show
