"""A stored report as today's, whichever release wrote it."""

from typing import Any

from jssl.evaluation import Validation
from jssl.evaluation.concerns import performance_findings
from jssl.findings import merged, serious

_OVERLAP_WARNING = "This cohort seems to include training patients"


def opened(stored: dict[str, Any]) -> Validation:
    """Release 0.1.0 kept no findings, so they are drawn from its figures and warnings."""
    report = Validation.model_validate(stored)
    if "findings" in stored:
        return report
    overlap = [
        serious("training_overlap", f"{_OVERLAP_WARNING}, so the figures overstate performance.")
        for warning in report.warnings
        if warning.startswith(_OVERLAP_WARNING)
    ]
    findings = merged([*overlap, *performance_findings(report.performance)])
    return report.model_copy(update={"findings": findings})
