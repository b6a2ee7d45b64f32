"""FHIR R4: a patient's values read from a record, and risks as `RiskAssessment` resources.

It knows nothing of requests or of the registry. Predictions and CDS Hooks build on it.
"""
