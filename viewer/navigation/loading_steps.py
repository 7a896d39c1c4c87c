"""Loads a viewport's detail in steps that are short enough to fit between a user's inputs."""

import time

from viewer.gpu.fences import Fence
from viewer.navigation.picture_inputs import loading_delay
from viewer.viewport import Viewport

_FENCE_WAIT = 0.002  # seconds that one call waits for the driver
# While the user is busy, each step is followed by a rest of this many times its length. Most input then meets no step.
_REST = 2.0
_LONGEST_REST = 0.1  # seconds


class LoadingSteps:
    """Gives the driver one step at a time. An asynchronous one would queue many, and the next frame behind them."""

    def __init__(self, viewport: Viewport) -> None:
        self._viewport = viewport
        self._fence = Fence(viewport.device)
        self._started = 0.0
        self._worked = False

    def run(self, user_is_busy: bool) -> float | None:
        """Start a step, or see whether the last has ended. Call it inside `with device:`.

        Returns the seconds until the next call, or None once nothing is left to load.
        """
        if not self._fence.standing:
            self._started = time.perf_counter()
            self._worked = self._viewport.load(user_is_busy)
            self._fence.place()
        if not self._fence.passed(_FENCE_WAIT):
            return 0.0
        if not self._viewport.loading:
            return None
        rest = min(_REST * (time.perf_counter() - self._started), _LONGEST_REST) if user_is_busy else 0.0
        return rest if self._worked else max(rest, loading_delay(self._viewport))
