import asyncio
import threading
from types import SimpleNamespace

from app.database.recent import Recent


def test_an_answer_is_reused_but_never_for_a_second(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("app.database.recent.time", SimpleNamespace(monotonic=lambda: clock.now))
    recent = Recent(lambda _: clock.now)

    async def ages():
        found = []
        for step in range(300):
            clock.now = step / 100
            found += [clock.now - t for t in await asyncio.gather(recent.get(0), recent.get(0))]
        return found

    assert 0.3 < max(asyncio.run(ages())) < 1


def test_a_look_up_that_began_before_a_change_is_not_kept():
    answers, began, changed = iter(["old", "new"]), threading.Event(), threading.Event()

    def look_up(_):
        began.set()
        changed.wait()
        return next(answers)

    async def ask_across_a_change():
        recent = Recent(look_up)
        slow = asyncio.create_task(recent.get(0))
        await asyncio.to_thread(began.wait)
        recent.forget()
        changed.set()
        return await slow, await recent.get(0)

    assert asyncio.run(ask_across_a_change()) == ("old", "new")
