"""Risks as cards inside a record system, through CDS Hooks 2.0."""
