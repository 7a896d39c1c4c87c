"""The background thread that builds overviews, and keeps trying if it cannot."""

import atexit
import threading
from collections.abc import Callable

from viewer.errors import CancelledError, SourceError, ViewerError
from viewer.sources.height_field import Activity
from viewer.sources.streaming.overviews import Overviews

_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 60.0  # seconds between tries
_CLOSING_SECONDS = 1.0  # a thread that is waiting on a server is left to end by itself


class Builder:
    def __init__(self, overviews: Overviews, report: Callable[[Activity], None], finish: Callable[[], None]) -> None:
        self._overviews, self._report, self._finish = overviews, report, finish
        self._stopping = threading.Event()
        self._changed = threading.Condition()
        self._ended, self._trouble = False, ""
        self._thread = threading.Thread(target=self._run, name="overviews", daemon=True)
        self._progress(0.0)
        atexit.register(self.stop)
        self._thread.start()

    def wait(self) -> None:
        """Until the overviews are there. Raises SourceError while they cannot be built."""
        with self._changed:
            self._changed.wait_for(lambda: self._ended or self._trouble)
            if self._trouble:
                raise SourceError(self._trouble)

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(_CLOSING_SECONDS)
        atexit.unregister(self.stop)

    def _run(self) -> None:
        pause, trouble = _FIRST_PAUSE, "the building of overviews was stopped; open the terrain again"
        try:
            while not self._try():
                if self._stopping.wait(pause):
                    return
                pause = min(2 * pause, _LONGEST_PAUSE)
            self._finish()
            trouble = ""
        except CancelledError:
            pass
        finally:
            self._announce(True, trouble)
            atexit.unregister(self.stop)

    def _try(self) -> bool:
        self._announce(False, "")
        try:
            if not self._overviews.load():
                self._overviews.build(self._progress)
        except CancelledError:
            raise
        except (ViewerError, OSError) as error:
            remedy = "" if isinstance(error, SourceError) else "; free some space, or set TERRAIN_VIEWER_CACHE"
            self._report(Activity(text := f"cannot build overviews: {error}{remedy}"))
            self._announce(False, text)
            return False
        return True

    def _announce(self, ended: bool, trouble: str) -> None:
        with self._changed:
            self._ended, self._trouble = ended, trouble
            self._changed.notify_all()

    def _progress(self, fraction: float) -> None:
        if self._stopping.is_set():
            raise CancelledError
        self._report(Activity("Building overviews", fraction))
