"""How much tile work one frame may do."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """The work that one frame may do."""

    tiles: int
    bakes: int  # of each kind of light
    seconds: float = 0.0  # keep going this long, for as long as the driver finishes each batch at once
    pace: float = 1.0  # how far a tile that came late may blend in


@dataclass(frozen=True)
class Budgets:
    """A frame's budget, by what the user is doing."""

    moving: Budget  # the camera
    tuning: Budget  # a setting
    resting: Budget


SOFTWARE_BUDGETS = Budgets(
    moving=Budget(4, 5, pace=1 / 32),
    tuning=Budget(8, 16, pace=1 / 4),
    resting=Budget(12, 16, 0.15, 1 / 4),
)
GPU_BUDGETS = Budgets(
    moving=Budget(32, 48, pace=1 / 32),
    tuning=Budget(64, 128, pace=1 / 16),
    resting=Budget(64, 128, pace=1 / 16),
)
STEP = Budget(4, 1)  # the least work that is worth a call
