"""Whatever a release offered is still there, in the same position and with the same default."""

import json
from pathlib import Path

from tests.released.surface import breaks, surface

RECORDS = Path(__file__).parent / "released"


def test_nothing_that_was_released_has_gone():
    current, records = surface(), sorted(RECORDS.glob("*.json"))
    assert records
    for record in records:
        assert "\n".join(breaks(json.loads(record.read_bytes()), current)) == "", record.stem


def test_each_kind_of_break_is_seen():
    released = {"f()": ["!a", "#0 a", "#1 b", "b", "b=1"], "g()": []}
    grown = {"f()": ["a", "a=0", "#0 a", "#1 b", "b", "b=1", "c"], "g()": [], "h()": ["!a"]}
    assert not list(breaks(released, grown))
    assert list(breaks(released, {"f()": ["!a", "!c", "#0 a", "#1 c", "#2 b", "b", "b=2"]})) == [
        "f(): lost #1 b",
        "f(): lost b=1",
        "f(): requires c",
        "g() is gone",
    ]
