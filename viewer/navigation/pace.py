"""How much of its resolution a moving picture keeps, so that a slow driver still answers the hand."""

SCALES = (1.0, 0.75, 0.56, 0.42, 0.32)
REST = 0.2  # seconds without movement before the full picture is drawn

_TARGET = 0.035  # seconds that the terrain may add to a frame
_PATIENCE = 3  # frames that must agree, since one slow frame may only have compiled a shader


class Pace:
    """Chooses among `SCALES` by how long the last few moving frames took."""

    def __init__(self, starting_scale: float) -> None:
        self._step = min(range(len(SCALES)), key=lambda step: abs(SCALES[step] - starting_scale))
        self._votes = 0

    @property
    def scale(self) -> float:
        return SCALES[self._step]

    def record(self, seconds: float) -> None:
        """The time that the terrain took in a moving frame drawn at `scale`."""
        finer = SCALES[max(self._step - 1, 0)]
        vote = 1 if seconds > 1.25 * _TARGET else -1 if seconds * (finer / self.scale) ** 2 < _TARGET else 0
        self._votes = self._votes + vote if vote * self._votes > 0 else vote
        if abs(self._votes) >= _PATIENCE:
            self._step, self._votes = min(max(self._step + vote, 0), len(SCALES) - 1), 0
