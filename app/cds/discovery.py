"""Which versions are offered as services, and what each asks the record system to fetch."""

import re
from urllib.parse import quote

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.cds.schemas import Service
from app.registry.tables import ModelVersion
from jssl.presentation import Presentation

PATIENT_KEY = "patient"

_REQUIREMENTS = (
    "Send every prefetch key, with null where the patient has no data. This service never calls "
    "the FHIR server."
)


def list_services(session: Session) -> list[Service]:
    offered = sa.select(ModelVersion).where(
        ModelVersion.presentation.is_not(None), ModelVersion.aliases.any()
    )
    return [
        _service(version, alias.name)
        for version in session.scalars(offered.order_by(ModelVersion.model, ModelVersion.version))
        if version.mapped_sets
        for alias in version.aliases
    ]


def model_and_alias(service_id: str) -> tuple[str, str]:
    """A model's name may hold a dot, and an alias may not."""
    name, _, alias = service_id.rpartition(".")
    return name, alias


def prefetch_keys(presentation: Presentation) -> dict[str, str]:
    """For each covariate that needs a search: its own name, where that is plain enough."""
    sources = {name: shown.fhir for name, shown in presentation.covariates.items() if shown.fhir}
    searched = sorted(name for name, source in sources.items() if not source.patient)
    return {
        name: name
        if re.fullmatch(r"\w{1,60}", name, re.ASCII) and name != PATIENT_KEY
        else f"x-{n}"
        for n, name in enumerate(searched, 1)
    }


def prefetch_templates(presentation: Presentation) -> dict[str, str]:
    # No `_count`: the newest result may be unusable, and a prefetch comes as one page.
    templates = {PATIENT_KEY: "Patient/{{context.patientId}}"}
    for name, key in prefetch_keys(presentation).items():
        if source := presentation.covariate(name).fhir:
            codes = ",".join(quote(x, ":/|") for x in source.observation or source.condition or ())
            query = f"patient={{{{context.patientId}}}}&code={codes}"
            templates[key] = (
                f"Observation?{query}&_sort=-date" if source.observation else f"Condition?{query}"
            )
    return templates


def _service(version: ModelVersion, alias: str) -> Service:
    causes = [version.shown.cause(name).label or name for name in version.summary["causes"]]
    about = f"The risk of each of: {'; '.join(causes)}. From version {version.version}."
    return Service(
        hook="patient-view",
        id=f"{version.model}.{alias}",
        title=f"{version.model} ({alias})",
        description=f"{about} {version.notice or ''}".strip(),
        prefetch=prefetch_templates(version.shown),
        usageRequirements=_REQUIREMENTS,
    )
