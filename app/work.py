"""All that a worker does: the kinds of job, and the chores. `app.jobs` itself knows none."""

from app.audit.service import expire_events
from app.effects.job import EFFECT
from app.jobs.kinds import Chore
from app.jobs.removal import expire_jobs
from app.scorings.job import SCORING
from app.storage.service import erase_due_folders
from app.trainings.job import TRAINING
from app.validations.job import VALIDATION

JOB_KINDS = {
    "effect": EFFECT,
    "scoring": SCORING,
    "training": TRAINING,
    "validation": VALIDATION,
}

CHORES = [
    Chore(lambda services: erase_due_folders(services.database, services.storage), seconds=10),
    Chore(expire_jobs, seconds=60),
    Chore(lambda s: expire_events(s.database, s.settings.audit_retention_days), seconds=600),
]
