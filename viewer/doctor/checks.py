"""A check's result, and the means of running one so that its failure hides no other."""

import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from viewer.doctor.privacy import anonymous
from viewer.errors import ViewerError


@dataclass(frozen=True)
class Measured:
    """A figure, and whether it is good enough."""

    value: float | None
    text: str  # the figure with its unit and its limit, or else what went wrong
    passed: bool


@dataclass(frozen=True)
class Check:
    """One line of the report."""

    scene: str
    name: str
    result: Measured


def at_least(value: float, limit: float, style: str, meaning: str) -> Measured:
    """`style` is a format for both numbers, and `meaning` follows the first. NaN fails."""
    return _judged(value, f"{value:{style}} {meaning} (at least {limit:{style}})", value >= limit)


def at_most(value: float, limit: float, style: str, meaning: str) -> Measured:
    """`style` is a format for both numbers, and `meaning` follows the first. NaN fails."""
    return _judged(value, f"{value:{style}} {meaning} (at most {limit:{style}})", value <= limit)


def attempt(scene: str, name: str, measure: Callable[[], Measured]) -> Check:
    """Run one measurement. Whatever it raises becomes its failure."""
    try:
        return Check(scene, name, measure())
    except Exception as error:
        return Check(scene, name, failure(error))


def failure(error: Exception) -> Measured:
    """The result of a check that raised. An error that nobody foresaw comes with its place in the viewer's code."""
    if isinstance(error, ViewerError):
        return Measured(None, anonymous(str(error)), passed=False)
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(Path(__file__).parents[1])]
    place = f" in {Path(ours[-1].filename).name}, line {ours[-1].lineno}" if ours else ""
    return Measured(None, anonymous(f"{type(error).__name__}{place}: {error}"), passed=False)


def _judged(value: float, text: str, passed: bool) -> Measured:
    return Measured(float(value) if math.isfinite(value) else None, text, bool(passed))  # JSON has no NaN
