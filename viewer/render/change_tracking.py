"""A frame is a short list of tasks, and a task runs again only when one of its inputs has changed."""


class Task:
    def __init__(self) -> None:
        self._inputs: tuple[object, ...] | None = None

    def due(self, *inputs: object) -> bool:
        """Whether these inputs differ from those of the last call."""
        changed, self._inputs = inputs != self._inputs, inputs
        return changed
