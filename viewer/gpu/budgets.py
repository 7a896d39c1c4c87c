"""How much tile work one frame may do."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Budget:
    """The work that one frame may do. Counts bound the driver's share, and seconds that of the frame's own thread."""

    tiles: int  # in one batch
    bakes: int  # of each kind of light
    # No more tiles join a batch once the frame has spent this long on reading their samples. It gets at least a family.
    reading_seconds: float = math.inf
    # Go on with further batches this long, for as long as the driver finishes each at once.
    repeating_seconds: float = 0.0
    # Frames take turns to select the leaves and to start new tiles, unless work piles up. Tiles are asked for early.
    takes_turns: bool = False
    pace: float = 1.0  # how far a tile that came late may blend in, from 0 to 1


@dataclass(frozen=True)
class Budgets:
    """A frame's budget, by what the user is doing."""

    moving: Budget  # the camera
    tuning: Budget  # a setting
    resting: Budget


SOFTWARE_BUDGETS = Budgets(
    moving=Budget(tiles=4, bakes=5, pace=1 / 32),
    tuning=Budget(tiles=8, bakes=16, pace=1 / 4),
    resting=Budget(tiles=12, bakes=16, repeating_seconds=0.15, pace=1 / 4),
)
GPU_BUDGETS = Budgets(
    moving=Budget(tiles=32, bakes=48, reading_seconds=0.002, takes_turns=True, pace=1 / 16),
    tuning=Budget(tiles=64, bakes=128, reading_seconds=0.004, pace=1 / 16),
    resting=Budget(tiles=64, bakes=128, reading_seconds=0.004, pace=1 / 16),
)
STEP = Budget(tiles=4, bakes=1)  # the least work that is worth a call: one family, and one tile's light
