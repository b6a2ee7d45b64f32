"""Computes jobs inside the compute process.

For each job it tells the worker `stage` and `fraction`, then one of `output`, `error`, `outage`
and `interrupted`.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import joblib
import orjson
import sqlalchemy as sa

import jssl
from app.database import open_database
from app.errors import DamagedFile, ServiceError
from app.jobs.context import JobContext
from app.jobs.kinds import JobKinds, Json
from app.jobs.tables import Job
from app.logs import configure_logging
from app.outages import is_worth_waiting_for, outage_behind
from app.processes.parent import READY, Parent
from app.settings import read_settings
from app.storage.files import Storage
from jssl.errors import DataError

logger = logging.getLogger(__name__)


def compute_jobs(parent: Parent, kinds: JobKinds) -> None:
    settings = read_settings()
    configure_logging(settings.log_level)
    database, storage = open_database(settings), Storage(settings.storage_location)
    jssl.warm_up(training=True)
    parent.send(READY)

    def progress(stage: str, fraction: float) -> None:
        parent.send({"stage": stage, "fraction": float(fraction)})

    def compute(job_id: str) -> Json:
        with database.read() as session:
            job = session.scalars(sa.select(Job).where(Job.id == job_id)).one()
        context = JobContext(
            job.id, job.cohort_id, job.request, progress, settings, database, storage
        )
        with _dask_cluster(settings.dask_address):
            output = kinds[job.kind].compute(context)
        # As plain JSON: the worker has no NumPy, and the database no NaN.
        return orjson.loads(orjson.dumps(output, option=orjson.OPT_SERIALIZE_NUMPY))

    while True:
        job_id = parent.receive()
        try:
            parent.send({"output": compute(job_id)})
        except Exception as error:
            parent.send(_describe(error, job_id))


def _describe(error: Exception, job_id: str) -> Json:
    if isinstance(error, DamagedFile):
        logger.error(str(error))
    if not isinstance(error, DataError | ServiceError):
        logger.error("job raised", exc_info=error, extra={"fields": {"job_id": job_id}})
    text = f"raised {type(error).__name__}; the worker's log has more under the job's id"
    if is_worth_waiting_for(error):
        return {"outage": str(outage_behind(error))}
    if isinstance(error, OSError):
        return {"interrupted": text}
    if isinstance(error, DataError | ServiceError):
        return {"error": str(error)}
    if isinstance(error, MemoryError):
        return {"error": "The job ran out of memory. Use fewer rows, learners or trees."}
    return {"error": f"The job {text}."}


@contextmanager
def _dask_cluster(address: str | None) -> Iterator[None]:
    """Sends the folds to the cluster at JSSL_DASK_ADDRESS, if that is set."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ServiceError("JSSL_DASK_ADDRESS needs jssl's `dask` extra on the worker.") from None
    try:
        client = Client(address)
    except (OSError, ValueError):
        raise ServiceError("No Dask scheduler answers at JSSL_DASK_ADDRESS.") from None
    with client, joblib.parallel_config(backend="dask"):
        yield
