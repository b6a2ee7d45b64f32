"""The job that scores a table."""

from typing import IO, cast

from app.cohorts.store import read_cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.registry.store import find_version, read_discreet_model
from app.scorings.parts import PartWriter
from app.scorings.schemas import ScoringOptions


def _score(job: JobContext) -> Json:
    from app.scorings.scores import Scoring

    request = job.request
    options = ScoringOptions(
        **{k: v for k, v in request.items() if k in ScoringOptions.model_fields}
    )
    with job.database.read() as session:
        version = find_version(session, request["model"], str(request["version"]))
    frame = read_cohort(job.database, job.storage, job.cohort_id)
    model = read_discreet_model(job.storage, version, job.settings.smallest_count)
    scoring = Scoring(model, frame, options, version.labels)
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


SCORING = JobKind(compute=_score, result="app.scorings.schemas:ScoringResult")
