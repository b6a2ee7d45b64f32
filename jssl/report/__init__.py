"""A study report in one file, ordered as TRIPOD+AI (Collins et al., BMJ 2024) asks."""

from jssl.report.cox_table import CoxRow, cox_table
from jssl.report.document import StudyReport
from jssl.report.outline import study_report

__all__ = ["CoxRow", "StudyReport", "cox_table", "study_report"]
