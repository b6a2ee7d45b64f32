"""Token buckets, counted in each API process."""

import math
import time
from collections import OrderedDict

_MOST_BUCKETS = 10_000


class Allowances:
    """Each name has a minute's worth to spend at once, which refills evenly."""

    def __init__(self) -> None:
        self._buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def spend(self, name: str, per_minute: int) -> int:
        """Takes one and returns 0, or else returns the seconds until there is one."""
        now = time.monotonic()
        left, then = self._buckets.get(name, (per_minute, now))
        left = min(per_minute, left + (now - then) * per_minute / 60)
        if left < 1:
            return math.ceil((1 - left) * 60 / per_minute)
        self._buckets[name] = (left - 1, now)
        self._buckets.move_to_end(name)
        if len(self._buckets) > _MOST_BUCKETS:
            self._buckets.popitem(last=False)
        return 0
