"""A version's evidence: why a patient's risk, each covariate's shape, and the study report."""
