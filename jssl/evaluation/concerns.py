"""Figures so bad that the model must not pass for validated."""

from collections.abc import Callable, Sequence

from jssl.evaluation.reports import Performance
from jssl.findings import Finding, note, serious

_CLEARLY_BELOW = (
    -0.03
)  # where covariates say nothing, cross-validation alone gives a little under 0
_FAR_BELOW = -0.1
_GROSS_RATIO, _TOLERATED_RATIO = 1.5, 1.2
_GROSS_SLOPE, _TOLERATED_SLOPE = 0.5, 0.7
_CHECK = "Check the status codes, the time unit and the covariates' units."


def performance_findings(performance: Sequence[Performance]) -> list[Finding]:
    found = []
    if faults := _faults(performance, _worse_than_no_covariates):
        message = f"The model predicts worse than one risk for everyone would: {faults}. {_CHECK}"
        found.append(serious("poor_performance", message))
    elif not any((entry.ipa.lower or 0) > 0 for entry in performance):
        message = "These patients do not show that the model beats one risk for everyone."
        found.append(note("no_clear_gain", message))
    if faults := _faults(performance, _miscalibration):
        advice = "" if found and found[0]["severity"] == "serious" else f" {_CHECK}"
        found.append(serious("miscalibrated", f"The risks are far off: {faults}.{advice}"))
    return found


def _faults(performance: Sequence[Performance], check: Callable[[Performance], str | None]) -> str:
    """Each cause's fault at the last time that has one."""
    latest = {
        entry.cause: f"for {entry.cause} by time {entry.time:g}, {fault}"
        for entry in sorted(performance, key=lambda entry: entry.time)
        if (fault := check(entry))
    }
    return "; ".join(latest.values())


def _worse_than_no_covariates(entry: Performance) -> str | None:
    ipa, upper = entry.ipa.estimate, entry.ipa.upper
    if ipa is None or upper is None:
        return None
    is_worse = (ipa < _CLEARLY_BELOW and upper < 0) or (ipa < _FAR_BELOW and upper < -_FAR_BELOW)
    return f"IPA is {ipa:.0%}" if is_worse else None


def _miscalibration(entry: Performance) -> str | None:
    """The error must be gross, and clearly more than a tolerable one.

    The observed risk's interval also exists where there are no events or every risk is 0.
    """
    seen, expected, slope = entry.observed, entry.expected, entry.calibration_slope
    if seen.estimate is None or seen.lower is None or seen.upper is None:
        return None
    too_high = expected > max(_GROSS_RATIO * seen.estimate, _TOLERATED_RATIO * seen.upper)
    too_low = expected < min(seen.estimate / _GROSS_RATIO, seen.lower / _TOLERATED_RATIO)
    if too_high or too_low:
        return f"{expected:.1%} was predicted and {seen.estimate:.1%} observed"
    # Risks that hardly vary have an arbitrary slope, and mislead nobody by it.
    groups = [group.predicted for group in entry.calibration]
    varies = bool(groups) and max(groups) > _GROSS_RATIO**2 * min(groups)
    if not varies or slope.estimate is None or slope.upper is None:
        return None
    if slope.estimate < _GROSS_SLOPE and slope.upper < _TOLERATED_SLOPE:
        return f"they are too extreme, with a calibration slope of {slope.estimate:.2f}"
    return None
