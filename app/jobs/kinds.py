"""What a kind of job is, and a chore. `app.work` lists them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlalchemy.orm import Session

from app.jobs.tables import Job

if TYPE_CHECKING:
    from app.jobs.context import JobContext
    from app.services import Services

Json = dict[str, Any]


def _keep(_session: Session, _job: Job, output: Json) -> Json:
    return output


@dataclass(frozen=True)
class JobKind:
    compute: Callable[["JobContext"], Json]
    """Runs in the compute process. It may be killed anywhere, and run again or twice at once, so
    it writes only to the storage. A DataError or ServiceError fails the job with its text."""

    finish: Callable[[Session, Job, Json], Json] = _keep
    """Turns what `compute` returned into the job's result. It runs in the transaction that marks
    the job as succeeded, so its writes happen exactly once. Keep it quick."""

    result: str | None = None
    """The pydantic model that documents the result, as `module:Name`."""


JobKinds = Mapping[str, JobKind]


@dataclass(frozen=True)
class Chore:
    """Every worker repeats it on a thread, so it must be safe to run twice at once."""

    run: Callable[["Services"], object]
    seconds: float
