"""How long a piece of work has still to run."""

import time
from collections import deque
from collections.abc import Callable


class Countdown:
    """The time left, in words, from the pace. The first fifth of the time is left out: early steps are quick."""

    SETTLING_SECONDS = 1.0  # A pace taken over less than this is mostly noise.

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.began = 0.0
        self.marks: deque[tuple[float, float]] = deque()  # times and shares done

    def left(self, done: float) -> str:
        """Such as "about 20 s left", or "" until there is a pace to go by."""
        now = self.clock()
        if not (self.marks and 0 < self.marks[-1][1] <= done):  # Start-up is not timed, and a step back is new work.
            self.began, self.marks = now, deque([(now, done)])
        elif done > self.marks[-1][1]:
            self.marks.append((now, done))
        while len(self.marks) > 2 and self.marks[1][0] <= self.began + (now - self.began) / 5:
            self.marks.popleft()
        elapsed, gained = now - self.marks[0][0], done - self.marks[0][1]
        if now - self.began < self.SETTLING_SECONDS or gained <= 0 or done >= 1:
            return ""
        seconds = elapsed * (1 - done) / gained
        if seconds >= 90:
            return f"about {seconds / 60:,.0f} min left"
        return f"about {max(1, round(seconds)) if seconds < 15 else 5 * round(seconds / 5)} s left"
