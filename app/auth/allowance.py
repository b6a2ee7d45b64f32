"""Token buckets, counted in each API process."""

import time
from collections import OrderedDict

_MOST_BUCKETS = 10_000


class Allowances:
    """Each name has a minute's worth to spend at once, which refills evenly."""

    def __init__(self) -> None:
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def seconds_to_wait(self, name: str, per_minute: int) -> float:
        return max(0, 1 - self._left(name, per_minute)) * 60 / per_minute

    def spend(self, name: str, per_minute: int) -> float:
        """Takes one and returns 0, or else returns the seconds until there is one."""
        if seconds := self.seconds_to_wait(name, per_minute):
            return seconds
        self._buckets[name] = (self._left(name, per_minute) - 1, time.monotonic())
        self._buckets.move_to_end(name)
        if len(self._buckets) > _MOST_BUCKETS:
            self._buckets.popitem(last=False)
        return 0

    def _left(self, name: str, per_minute: int) -> float:
        left, then = self._buckets.get(name, (per_minute, time.monotonic()))
        return min(per_minute, left + (time.monotonic() - then) * per_minute / 60)
