"""The study report and the Cox table, which also need the training cohort."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from app.cohorts.store import read_cohort
from app.cohorts.tables import Cohort
from app.database import Database
from app.errors import Conflict, InvalidRequest, NotFound
from app.registry.describing import complete
from app.registry.store import read_model
from app.registry.tables import ModelVersion
from app.registry.withholding import Withholding
from app.services import Services
from app.storage.files import Storage
from app.validations.reading import opened
from app.validations.service import validations_of
from app.validations.tables import StoredValidation

if TYPE_CHECKING:
    import pandas as pd

    from jssl.report import CoxRow, StudyReport

_MOST_VALIDATIONS = 10


@dataclass(frozen=True)
class Sources:
    """All that a helper process needs. Its methods run there."""

    database: Database
    storage: Storage
    version: ModelVersion
    cohort_id: str | None
    validations: list[dict[str, Any]]
    reference: dict[str, str]
    smallest_count: int

    def cox_rows(self) -> "list[CoxRow]":
        from jssl.report import cox_table

        if (frame := self._cohort()) is None:
            raise Conflict("The Cox table needs this version's training file. Upload it again.")
        model = read_model(self.storage, self.version)
        return cox_table(model, frame, frame, self.reference, self.smallest_count)

    def html(self) -> str:
        return self._report().html()

    def files(self) -> dict[str, str]:
        return self._report().files

    def file(self, name: str) -> bytes:
        if name not in (report := self._report()).files:
            raise NotFound("The report has no such file. Its `files` lists them.")
        return report.file(name)

    def _cohort(self) -> "pd.DataFrame | None":
        if self.cohort_id is None:
            return None
        return read_cohort(self.database, self.storage, self.cohort_id)

    def _report(self) -> "StudyReport":
        from jssl.report import study_report

        version, model = self.version, read_model(self.storage, self.version)
        # A report is for wider eyes than those that asked for it.
        discreet = Withholding(
            version.model_outline.covariates, version.summary, self.smallest_count
        )

        def told(findings: list[Any]) -> list[Any]:
            return [each | {"message": discreet.text(each["message"])} for each in findings]

        extra = version.labels | {"description": version.description}
        reports = [opened(report) for report in self.validations]
        return study_report(
            replace(model, findings=told(model.findings), extra=extra),
            self._cohort(),
            validations=[
                own.model_copy(update={"findings": told(own.findings)}) for own in reports
            ],
            title=f"Study report: {version.model}, version {version.version}",
            reference=self.reference,
            smallest_count=self.smallest_count,
        )


def sources_of(services: Services, version: ModelVersion, references: list[str]) -> Sources:
    """The training file is known by its checksum, so it may have been uploaded again."""
    if not all("=" in each for each in references):
        raise InvalidRequest([("reference", "Give each as covariate=level.")])
    checksum = (version.provenance or {}).get("cohort_sha256")
    same_id = Cohort.id == (version.provenance or {}).get("cohort_id", "")
    cohorts = sa.select(Cohort.id).filter_by(sha256=checksum).order_by(same_id.desc())
    newest = (
        validations_of(version).order_by(StoredValidation.serial.desc()).limit(_MOST_VALIDATIONS)
    )
    with services.database.read() as session:
        cohort_id = session.scalar(cohorts.limit(1))
        reports = [each.report for each in session.scalars(newest)]
    return Sources(
        services.database,
        services.storage,
        complete(services, version),
        cohort_id,
        reports,
        dict(each.split("=", 1) for each in references),
        services.settings.smallest_count,
    )
