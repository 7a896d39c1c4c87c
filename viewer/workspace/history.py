"""The scenes that undo and redo lead to."""

from dataclasses import dataclass

from viewer.workspace.scene import Scene

_MOST_STEPS = 1000


@dataclass(frozen=True, eq=False)
class History:
    present: Scene
    past: tuple[Scene, ...] = ()  # the nearest last, here and in `future`
    future: tuple[Scene, ...] = ()
    gesture: object = None  # that made the present

    def recorded(self, scene: Scene, gesture: object = None) -> "History":
        """Edits in a row with the same `gesture`, such as those of one drag, are one step."""
        if scene == self.present:
            return self
        if gesture is None or gesture is not self.gesture:
            return History(scene, (*self.past, self.present)[-_MOST_STEPS:], (), gesture)
        if scene == self.past[-1]:  # dragged back to where it began
            return History(self.past[-1], self.past[:-1])
        return History(scene, self.past, (), gesture)

    def holds(self, scene: Scene) -> bool:
        """Whether this very scene is one of its steps, and not the outcome of a new edit."""
        return any(step is scene for step in (*self.past, self.present, *self.future))

    def undone(self) -> "History":
        return History(self.past[-1], self.past[:-1], (*self.future, self.present)) if self.past else self

    def redone(self) -> "History":
        return History(self.future[-1], (*self.past, self.present), self.future[:-1]) if self.future else self
