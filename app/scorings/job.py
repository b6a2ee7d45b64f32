"""The job that scores a table."""

from typing import IO, cast

from app.cohorts.store import read_cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.registry.store import read_version
from app.scorings.parts import PartWriter
from app.scorings.schemas import ScoringOptions


def _score(job: JobContext) -> Json:
    from app.scorings.scores import Scoring

    request = job.request
    options = ScoringOptions(**{name: request[name] for name in ScoringOptions.model_fields})
    model = read_version(job.database, job.storage, request["model"], request["version"])
    scoring = Scoring(model, read_cohort(job.database, job.storage, job.cohort_id), options)
    file = PartWriter(job.storage, job.output_folder)
    scoring.write(cast(IO[bytes], file), lambda fraction: job.progress("scoring", fraction))
    file.finish()
    return {
        "model": request["model"],
        "version": request["version"],
        **scoring.counts,
        "format": options.format,
        "size_bytes": file.tell(),
        "download": f"/v1/scorings/{job.id}/file",
    }


SCORING = JobKind(compute=_score)
