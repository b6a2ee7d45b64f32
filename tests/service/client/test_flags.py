"""From flags to the request, with no server."""

import argparse
import shlex
from dataclasses import fields

import pandas as pd
import pytest

from app.cli.client import options
from app.cli.client.commands import add_commands
from app.cli.client.fields import simple_fields
from app.cli.client.suggestions import flags_for
from app.trainings.estimator import estimator_for
from app.trainings.schemas import TrainingRequest
from jssl.description import suggest_outcomes
from jssl.outcome import OutcomeSpec
from jssl.study import select_patients
from jssl.training.options import TrainingOptions


def parsed(words):
    parser = argparse.ArgumentParser()
    add_commands(parser.add_subparsers())
    return parser.parse_args(["fit", "cohort.csv", "--horizon", "5", *words])


def request_of(flags):
    return options.training_request(parsed(shlex.split(flags)))


def test_every_field_of_the_request_has_a_flag():
    names = {field.alias or name for name, field in TrainingRequest.model_fields.items()}
    spelt_otherwise = {"covariate_sets": "set", "covariate_overrides": "categorical"}
    spelt_otherwise |= {"events": "event", "causes": "cause", "cause": "cause_column"}
    without = {"cohort_id", "model", "description", "tags", "cause_order"}
    wanted = (names | set(OutcomeSpec.model_fields)) - without
    assert {spelt_otherwise.get(name, name) for name in wanted} <= set(vars(parsed([])))
    assert set(simple_fields()) <= names


def test_every_training_option_comes_from_the_request():
    marked = {field.alias or name: object() for name, field in TrainingRequest.model_fields.items()}
    estimator = estimator_for(marked)
    for option in fields(TrainingOptions):
        assert getattr(estimator, option.name) in marked.values(), option.name


def test_the_flags_of_a_study():
    request = request_of(
        "--rows arm=A --rows site=1,2, --rows 'age>=18' --rows 'age <= 80' --drop-incomplete "
        """--rows 'seen>=2020-01-31' --rows '{"race": "White, other"}' --exclude a,b --exclude c """
        "--groups id --weights w --validate --time died --time seen --censored Alive "
        "--cause why --cause Breast=cancer --cause '*=other' --delayed-entry joined"
    )
    assert request == {
        "horizon": 5,
        "rows": {
            "arm": "A",
            "site": ["1", "2", None],
            "age": {"min": 18, "max": 80},
            "seen": {"min": "2020-01-31"},
            "race": "White, other",
        },
        "drop_incomplete": True,
        "exclude": ["a", "b", "c"],
        "groups": "id",
        "weights": "w",
        "validate": True,
        "outcome": {
            "time": ["died", "seen"],
            "status": "status",
            "censored": ["Alive"],
            "cause": "why",
            "causes": {"Breast": "cancer", "*": "other"},
            "delayed_entry": "joined",
        },
    }
    TrainingRequest.model_validate(request | {"cohort_id": "c", "model": "m"})


def test_events_keep_their_order_and_their_own_codes():
    outcome = request_of("--event z=t,a --event 'death=u|v,b,Alive,Lost' --terminal death")[
        "outcome"
    ]
    assert OutcomeSpec(**outcome) == OutcomeSpec(
        events={
            "z": {"time": "t", "status": "a"},
            "death": {"time": ["u", "v"], "status": "b", "censored": ["Alive", "Lost"]},
        },
        terminal="death",
    )


def test_a_comma_lists_times_unless_it_is_in_a_column_s_name():
    outcome = request_of("--time 'time, days'")["outcome"]
    assert options.split_times(outcome, ["time, days"])["time"] == "time, days"
    assert options.split_times(outcome, ["time", "days"])["time"] == ["time", "days"]


@pytest.mark.parametrize("flags", ["--rows age", "--rows 'age>18'", "--rows a!=1", "--event a=t"])
def test_a_notation_that_could_be_misread_is_refused(flags, capsys):
    with pytest.raises(SystemExit):
        request_of(flags)
    assert "is not like" in capsys.readouterr().err


TIMES = [3.0, 8, 20, 5, 11, 14] * 5
TABLES = {
    "ADaM": {"AVAL": TIMES, "CNSR": [0, 1, 2] * 10, "PARAMCD": ["OS"] * 15 + ["PFS, all"] * 15},
    "stset": {"_t0": [1.0] * 30, "_t": TIMES, "_d": [0, 1, None] * 10},
    "odd codes": {"os_months": TIMES, "os_status": ["-alive, well", "a=dead"] * 15},
    "a cause": {
        "months": TIMES,
        "vital_status": ["Alive", "Dead"] * 15,
        "cause_of_death": [None, "heart", None, "lung", None, "heart"] * 5,
    },
    "events": {
        "relapse_time": [time / 2 for time in TIMES],
        "relapse_status": [0, 0, 1] * 10,
        "death_time": TIMES,
        "death_status": [0, 1] * 15,
    },
}


@pytest.mark.parametrize("columns", TABLES.values(), ids=TABLES)
def test_copied_flags_give_the_counts_that_were_suggested(columns):
    frame = pd.DataFrame(columns)
    suggestions = suggest_outcomes(frame)
    assert suggestions
    for suggestion in suggestions:
        request = options.training_request(parsed(flags_for(suggestion)))
        stated = {name: request[name] for name in ("rows", "drop_incomplete") if name in request}
        study = select_patients(frame, frame, request["outcome"], **stated)
        assert list(study.outcome.counts().items()) == list(suggestion["counts"].items())
