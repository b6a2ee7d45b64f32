"""The partial likelihood with entry times, weights, strata and ties, against its definition."""

from itertools import pairwise

import numpy as np
import pytest

from jssl.fitting.partial_likelihood import RiskSets


def random_risk_sets(seed, n=60):
    random = np.random.default_rng(seed)
    bounds = np.array([0, 25, 27, n]) if seed & 1 else np.array([0, n])
    time = np.concatenate([np.sort(random.integers(0, 14, b - a)) for a, b in pairwise(bounds)])
    status = random.integers(3, size=n)
    return RiskSets(
        time.astype(float),
        status == 1,
        bounds,
        np.floor(time * random.random(n)) if seed & 2 else None,
        random.uniform(0.2, 3, n) if seed & 4 else None,
        status == 2 if seed & 8 else None,
    ), random.normal(size=(n, 3))


def literal(sets, predictor, leaving):
    """The log likelihood, the jumps, and each row's expected events."""
    n = len(predictor)
    weight = np.ones(n) if sets.weight is None else sets.weight
    entry = np.zeros(n) if sets.entry is None else sets.entry
    stratum, rate = sets.bounds.searchsorted(np.arange(n), "right"), np.exp(predictor)
    value, jumps, expected = (weight * predictor)[sets.event].sum(), np.zeros(n), np.zeros(n)
    for own, time in set(zip(stratum[sets.event], sets.time[sets.event], strict=True)):
        at_risk = (stratum == own) & (sets.time >= time) & ((entry < time) | (entry == 0))
        now = (stratum == own) & (sets.time == time)
        tied = now & leaving
        share = weight[now & sets.event].sum() / tied.sum()
        for gone in range(tied.sum()):
            present = at_risk * np.where(tied, 1 - gone / tied.sum(), 1)
            denominator = present @ (weight * rate)
            value -= share * np.log(denominator)
            jumps[now.argmax()] += share / denominator
            expected += present * rate * share / denominator
    return value, jumps, expected


@pytest.mark.parametrize("seed", range(16))
def test_every_design_follows_the_formula(seed):
    sets, matrix = random_risk_sets(seed)
    at = np.array([0.5, -0.3, 0.1])
    leaving = sets.event if sets.other_event is None else sets.event | sets.other_event
    np.testing.assert_allclose(
        sets.hazard_jumps(np.exp(matrix @ at)), literal(sets, matrix @ at, leaving)[1:]
    )
    value, gradient, information = sets.derivatives(matrix, at)
    assert value == pytest.approx(literal(sets, matrix @ at, sets.event)[0])
    for term, nudge in enumerate(1e-5 * np.eye(3)):
        up, down = (sets.derivatives(matrix, at + sign * nudge) for sign in (1, -1))
        assert gradient[term] == pytest.approx((up[0] - down[0]) / 2e-5)
        np.testing.assert_allclose(information[term], (down[1] - up[1]) / 2e-5, atol=1e-6)
    np.testing.assert_allclose(sets.scores(matrix, at).sum(axis=0), gradient)

    subset = np.arange(len(matrix)) % 3 > 0
    part = sets.take(subset, np.append(0, subset.cumsum())[sets.bounds])
    wanted = [literal(part, column[subset], part.event)[0] for column in matrix.T]
    np.testing.assert_allclose(sets.log_likelihoods(matrix, subset)[0], wanted)


def test_an_extreme_rate_does_not_spoil_the_times_before_its_entry():
    sets, matrix = random_risk_sets(2)
    predictor = matrix[:, 0].copy()
    predictor[sets.entry.argmax()] = 55
    np.testing.assert_allclose(
        sets.hazard_jumps(np.exp(predictor)), literal(sets, predictor, sets.event)[1:]
    )
