"""Outcomes as people keep them, with entry times, weights and round-off."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from jssl.errors import DataError
from jssl.outcome import (
    OutcomeSpec,
    aalen_johansen,
    at_risk,
    check_horizon,
    code_meanings,
    parse_outcome,
)
from jssl.study import select_patients
from tests.library.outcome.cases import spec

EVENTS = {"relapse": {"time": "rel", "status": "rel_s"}, "death": {"time": "srv", "status": "dead"}}
COURSES = pd.DataFrame(
    [(2, 1, 5, 1), (3, 0, 3, 1), (4, 1, 4, 1), (6, 0, 9, 0), (5, 0, 7, 1), (8, 1, 6, 0)],
    columns=["rel", "rel_s", "srv", "dead"],
)
DEATHS = pd.DataFrame(
    {
        "died": [5, np.nan, 7, 9, np.nan],
        "seen": [2, 6, np.nan, "?!", 3],
        "vital": ["Dead", "Alive", "Dead", "Dead", "Alive"],
        "why": ["Breast", "Alive", "Heart", "Lung", None],
    }
)
BY_CAUSE = {
    "time": ["died", "seen"],
    "status": "vital",
    "censored": "Alive",
    "cause": "why",
    "causes": {"Breast": "cancer", "*": "other"},
}


def stored(outcome):
    return json.loads(json.dumps(outcome.spec.model_dump(mode="json"), sort_keys=True))


def test_the_earliest_event_is_the_cause_and_a_tie_goes_to_the_first_listed():
    study = select_patients(COURSES, COURSES, {"events": EVENTS, "terminal": "death"})
    for outcome in (study.outcome, parse_outcome(COURSES, stored(study.outcome))):
        assert outcome.time.tolist() == [2, 3, 4, 6, 7, 8]
        assert outcome.status.tolist() == [1, 2, 1, 0, 2, 1]
        assert outcome.terminal_time.tolist() == [5, 3, 4, 9, 7, 8]
        assert outcome.terminal_event.tolist() == [True, True, True, False, True, False]
    (finding,) = study.findings
    assert "In 2 of 6 rows the first event came after follow-up" in finding["message"]
    death_first = parse_outcome(COURSES, {"events": dict(reversed(EVENTS.items()))})
    assert death_first.causes[death_first.status[2] - 1] == "death"
    assert death_first.terminal_time is None


def test_an_event_with_a_time_only_where_it_happened():
    table = COURSES.assign(rel=COURSES["rel"].where(COURSES["rel_s"] == 1))
    assert parse_outcome(table, {"events": EVENTS}).time.tolist() == [2, 3, 4, 9, 7, 8]
    with pytest.raises(DataError, match="row 2, column 'rel': The time is missing"):
        parse_outcome(
            COURSES.assign(rel=COURSES["rel"].where(COURSES.index != 1)), {"events": EVENTS}
        )


def test_the_codes_of_events_are_noted_and_then_fixed():
    table = COURSES.assign(rel_s=[1, 0, 9, 0, 0, 1])
    findings = select_patients(table, table, {"events": EVENTS}).findings
    assert "'1', '9' of 'rel_s' all count as 'relapse'" in findings[-1]["message"]
    resolved = stored(parse_outcome(COURSES, {"events": EVENTS}))
    assert parse_outcome(COURSES[1:2], resolved).counts() == {
        "relapse": 0,
        "death": 1,
        "censored": 0,
    }
    with pytest.raises(DataError, match="row 3, column 'rel_s': This status is unknown"):
        parse_outcome(table, resolved)


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"events": EVENTS, "time": "t"}, "takes the place of `time`"),
        ({"events": EVENTS, "terminal": "Death"}, "must name one of"),
        (spec(terminal="death"), "needs `events`"),
        ({"time": "t"}, "Give `status`"),
        (spec(delayed_entry="time"), "a different column"),
    ],
)
def test_a_statement_that_contradicts_itself(stated, message):
    with pytest.raises(ValueError, match=message):
        OutcomeSpec(**stated)


def test_two_time_columns_a_cause_column_and_every_other_code():
    outcome = parse_outcome(DEATHS, BY_CAUSE)
    assert (outcome.time.tolist(), outcome.status.tolist()) == ([5, 6, 7, 9, 3], [1, 0, 2, 2, 0])
    assert code_meanings(stored(outcome), outcome.counts(), smallest_count=2) == [
        "Alive = censored (2 patients)",
        "Breast = cancer (fewer than 2 patients)",
        "any other code = other (2 patients)",
    ]
    elsewhere = parse_outcome(DEATHS.assign(why="Stroke"), stored(outcome))
    assert elsewhere.status.tolist() == [2, 0, 2, 2, 0]


def test_every_other_code_hides_no_slip():
    with pytest.raises(DataError, match="names 'Brest', which no row has"):
        parse_outcome(DEATHS, BY_CAUSE | {"causes": {"Brest": "cancer", "*": "other"}})
    with pytest.raises(DataError, match="No row has the `censored` code"):
        parse_outcome(DEATHS.replace("Alive", "Living"), stored(parse_outcome(DEATHS, BY_CAUSE)))
    unknown = DEATHS.replace("Lung", None)
    with pytest.raises(DataError, match="row 4, column 'why': The event has no cause"):
        parse_outcome(unknown, BY_CAUSE)
    named = BY_CAUSE | {"causes": {"Breast": "cancer", "": "other", "*": "other"}}
    assert parse_outcome(unknown, named).status[3] == 2


def test_causes_are_limited_and_codes_are_not():
    table = pd.DataFrame({"time": 1, "status": ["Alive", *(f"C{n}" for n in range(80))]})
    with pytest.raises(DataError, match=r'30 causes at most.*"\*"'):
        parse_outcome(table, spec(censored="Alive"))
    outcome = parse_outcome(table, spec(censored="Alive", causes={"C7": "index", "*": "other"}))
    assert outcome.counts() == {"index": 1, "other": 79, "censored": 1}


def test_entry_comes_before_the_time_and_entry_at_zero_changes_nothing():
    table = pd.DataFrame({"time": [0, 2, 3], "status": [1, 0, 1], "from": 0})
    late = spec(delayed_entry="from")
    assert parse_outcome(table, late).entry is None
    outcome = parse_outcome(table.assign(**{"from": [0, 0, 2]}), late)
    assert at_risk(outcome, [0, 2, 3]).tolist() == [2, 1, 1]
    with pytest.raises(DataError, match="row 2, column 'from': The time must be later"):
        parse_outcome(table.assign(**{"from": [0, 2, 1]}), late)
    with pytest.raises(DataError, match="Nobody has entered by the horizon"):
        check_horizon(parse_outcome(table[1:].assign(**{"from": 1.5}), late), 1)


def test_age_as_the_time_scale_from_three_dates():
    table = {"born": ["1960-01-15"], "in": ["2000-01-15"], "out": ["2004-01-15"], "status": [1]}
    dates = {"entry": "born", "exit": "out", "delayed_entry": "in", "time_unit": "years"}
    outcome = parse_outcome(table, dates | {"status": "status", "censored": 0})
    assert (outcome.entry[0], outcome.time[0]) == (40, 44)


@pytest.mark.parametrize("seed", range(3))
def test_curves_with_entry_and_weights_match_a_literal_walk(seed):
    rng = np.random.default_rng(seed)
    entry, status, weight = rng.integers(0, 5, 80), rng.integers(0, 3, 80), rng.uniform(1, 9, 80)
    time = entry + rng.integers(1, 8, 80)
    table = {"time": time, "status": status, "from": entry}
    outcome = replace(parse_outcome(table, spec(delayed_entry="from")), weight=weight)
    state = np.array([1.0, 0, 0])
    for now in range(1, time.max() + 1):
        total = weight[(entry < now) & (time >= now)].sum()
        moved = [state[0] * weight[(time == now) & (status == k)].sum() / total for k in (1, 2)]
        state += [-sum(moved), *moved]
        np.testing.assert_allclose(aalen_johansen(outcome, now)[:, 0], state, atol=1e-12)


TENTHS = np.arange(400) % 40
AGES = 40 + np.arange(400) / 10


@pytest.mark.parametrize(
    "time",
    [
        TENTHS * 0.1,
        (AGES + TENTHS / 10) - AGES,
        (TENTHS / 10).astype(np.float32),
        TENTHS.astype(np.float32) * np.float32(0.1),
        (AGES + TENTHS / 10).astype(np.float32) - AGES.astype(np.float32),
        [f"{value:.9g}" for value in (TENTHS / 10).astype(np.float32).tolist()],
    ],
)
def test_round_off_lands_on_the_round_time(time):
    outcome = parse_outcome({"time": time, "status": TENTHS % 2})
    assert outcome.time.tolist() == (TENTHS / 10).tolist()


def test_times_without_a_round_value_tie_and_true_differences_stay():
    def times(values):
        return parse_outcome({"time": values, "status": np.arange(len(values)) % 2}).time

    assert len(set(times(np.append(TENTHS / 12, (AGES + TENTHS / 12) - AGES)))) == 40
    for exact in (np.random.default_rng(0).exponential(size=2000), [1, 1.0001, 2, 2.0001]):
        assert times(exact).tolist() == list(exact)
