"""Decides when a picture that only adds detail may be drawn, on a driver where drawing one would hold up input.

Loading can be resumed, and drawing cannot. So loading goes on in small steps whatever the user does, and a slow picture
waits for a pause in their input. All times are seconds on one clock, which the caller reads.
"""

import math
from enum import Enum

_DISPLAY_FRAME = 1 / 60  # any frame may take this long, since its swap waits for the display
_UNNOTICED = 0.008  # that a picture may add to a frame and still be drawn in every one
_LONGEST_LOADING = 0.25  # between two slow pictures, while there is no input
_LONGEST_WAIT = 5.0  # between two slow pictures, while input never pauses


class Attention(Enum):
    """What the user is busy with, which says how long a slow picture should keep out of their way."""

    TERRAIN = 0.05, 4
    PANEL = 0.3, 30
    MENU_OR_TEXT = 1.5, 30

    def __init__(self, pause: float, spacing: int) -> None:
        self.pause = pause  # without input, after which they are taken to be waiting for the picture
        self.spacing = spacing  # with no such pause, pictures come this many times their own cost apart


class PictureTurns:
    """Learns what a picture costs, and says how long the next one has to wait."""

    def __init__(self) -> None:
        self._cost = 0.0  # that the last picture added to its frame
        self._drawn_at = -math.inf

    @property
    def slow(self) -> bool:
        """Whether input would be seen to wait behind a picture."""
        return self._cost > _UNNOTICED

    def record(self, ended_at: float, frame_seconds: float, overhead: float, drew: bool) -> None:
        """Note a frame that worked on the terrain. `overhead` is what a frame takes that does not.

        One that only loaded can show that frames are slow, but not that pictures are quick.
        """
        cost = frame_seconds - max(overhead, _DISPLAY_FRAME)
        if drew:
            self._cost = cost
            self._drawn_at = ended_at
        else:
            self._cost = max(self._cost, cost)

    def wait_for_user(self, now: float, attention: Attention, input_at: float, loading: bool) -> float:
        """How long until the user has paused; 0 if they have, or if a picture would not be in their way.

        New detail is shown now and then even without a pause. Mere smoothing, which is not `loading`, is not.
        """
        if not self.slow:
            return 0.0
        due = input_at + attention.pause
        if loading:
            due = min(due, self._drawn_at + min(attention.spacing * self._cost, _LONGEST_WAIT))
        return max(due - now, 0.0)

    def gives_way(self, now: float, attention: Attention, input_at: float) -> bool:
        """Whether input may interrupt a picture that begins now. An overdue one, begun without a pause, runs on."""
        return self.slow and now >= input_at + attention.pause

    def wait_for_tiles(self, now: float) -> float:
        """How much longer to load before another picture is worth its cost: about as long as one takes."""
        if not self.slow:
            return 0.0
        return max(self._drawn_at + min(self._cost, _LONGEST_LOADING) - now, 0.0)
