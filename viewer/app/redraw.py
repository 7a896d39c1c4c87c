"""Decides whether this frame draws the terrain and how finely, and puts the latest picture on the screen.

A change is drawn at once. A picture that only adds detail takes its turn after the user's input if it is slow, and
is given up if more input comes. Meanwhile the detail is loaded in small steps between the window's frames.
"""

import time

from imgui_bundle import imgui

from viewer.app.messages import Messages
from viewer.app.widgets.theme import Rect
from viewer.app.windowing.window import Window
from viewer.errors import ViewerError
from viewer.navigation.loading_steps import LoadingSteps
from viewer.navigation.pace import REST, Pace
from viewer.navigation.picture_inputs import PictureInputs, loading_delay
from viewer.navigation.picture_turns import Attention, PictureTurns
from viewer.viewport import Viewport

_MOST_OVERHEAD = 0.06  # seconds; a longer frame without terrain was held up by something else
_SMOOTHING = 0.2  # of the latest frame in the running mean


class Redraw:
    """The terrain's part in each frame of the window."""

    def __init__(self, window: Window, viewport: Viewport, messages: Messages) -> None:
        self._window = window
        self._viewport = viewport
        self._messages = messages
        self._pace = Pace(window.device.driver.starting_scale)
        self._turns = PictureTurns()
        self._steps = LoadingSteps(viewport)
        self.scale = 1.0  # of the latest picture
        self.seconds = 0.0  # of the last frame that drew the terrain
        self.moving = False
        self.shown = False  # whether any terrain has reached the screen
        self.elevation_range = 0.0, 1.0  # that its colours are scaled to
        self._drawn: PictureInputs | None = None
        self._failed: PictureInputs | None = None
        self._activity: object = None
        self._moved_at = 0.0
        self._overhead = 0.0  # seconds of a frame without terrain, which no lower resolution would save
        self._tried = False  # the last frame worked on the terrain
        self._drew = False  # and made a new picture
        self._paced = False  # and its time counts towards the resolution of moving pictures
        self._change_unseen = False  # a change is still waiting for its first picture
        self._loaded_unseen = False  # steps of loading have run since the last picture
        self._user_is_busy = False  # with the interface, so that the next picture is waiting for them

    @property
    def unfinished(self) -> bool:
        """Whether a better picture is still to come."""
        return (self._viewport.busy or self._loaded_unseen) and self._failed != PictureInputs.of(self._viewport)

    @property
    def outdated(self) -> bool:
        """Whether the source has changed of its own accord, as when its overviews are ready."""
        return PictureInputs.of(self._viewport) != self._drawn or self._viewport.activity != self._activity

    @property
    def trouble(self) -> ViewerError | None:
        """Why tiles are not arriving."""
        renderer = self._viewport.renderer
        return renderer.detail.trouble() if renderer else None

    def update(self, rect: Rect, in_full: bool = False) -> None:
        """Draw the terrain if this frame should, and plan the next. `in_full` keeps the whole resolution in motion."""
        window = self._window
        viewport = self._viewport
        now = time.perf_counter()
        self._time_last_frame()
        state = PictureInputs.of(viewport)
        self._activity = viewport.activity
        changed = state != self._drawn
        self._change_unseen |= changed
        # A switch thrown once is drawn in full straight away; a camera, a slider or a drag is followed.
        moved = changed and self.shown and (self._camera_moved(state) or imgui.is_mouse_down(0))
        self.moving = moved or now < self._moved_at + REST
        scale = self._pace.scale if self.moving and viewport.settings["lod.adaptive"] and not in_full else 1.0

        loading = viewport.loading or self._loaded_unseen
        # Smoothing a finished picture can wait until the hand is still.
        smoothing = viewport.busy and not (self.moving or (window.touched and not in_full))
        urgent = self._change_unseen or scale != self.scale or self.moving or in_full
        wanted = changed or scale != self.scale or loading or smoothing
        wait = 0.0 if urgent else self._wait(now, loading)
        if wanted and not wait and state != self._failed and (in_full or not window.backlog):
            gives_way = not (urgent or window.touched) and self._turns.gives_way(now, _attention(), window.touched_at)
            self._draw(state, scale, self._loads_briefly() and not in_full, gives_way)
            self._loaded_unseen = loading and window.interrupted
        if moved:
            self._moved_at = time.perf_counter()
        self._paced = self._drew and moved and viewport.settings["lod.adaptive"]

        self._plan_next_frame(wait)
        if viewport.renderer and (targets := viewport.renderer.targets) and targets.has_result:
            window.present(targets.result.color_attachments[0], rect)  # type: ignore[arg-type]

    def _time_last_frame(self) -> None:
        window = self._window
        if self._tried and self.scale == 1:
            self._turns.record(window.frame_ended, window.frame_seconds, self._overhead, self._drew)
        if self._drew:
            self.seconds = window.frame_seconds
            self.shown = True
            if self._paced:
                self._pace.record(window.frame_seconds - self._overhead)
        elif self.shown and not self._tried:
            self._overhead += _SMOOTHING * (min(window.frame_seconds, _MOST_OVERHEAD) - self._overhead)
        self._drew = self._tried = False

    def _camera_moved(self, state: PictureInputs) -> bool:
        return self._drawn is not None and state.camera != self._drawn.camera

    def _wait(self, now: float, loading: bool) -> float:
        """Seconds until it is the turn of a picture that only adds detail."""
        attention = _attention()
        for_user = self._turns.wait_for_user(now, attention, self._window.touched_at, loading)
        self._user_is_busy = for_user > 0 and attention is not Attention.TERRAIN
        return max(for_user, self._turns.wait_for_tiles(now) if self._viewport.loading else 0.0)

    def _loads_briefly(self) -> bool:
        """Whether this frame leaves most of its loading to the steps between frames."""
        return not self._change_unseen and (self._turns.slow or _attention() is Attention.MENU_OR_TEXT)

    def _draw(self, state: PictureInputs, scale: float, brief: bool, gives_way: bool) -> None:
        self._drawn = state
        self.scale = scale
        self._tried = True
        should_stop = self._window.input_has_come if gives_way else None
        try:
            self._drew = self._viewport.frame(scale, plain=scale < 1, brief=brief, should_stop=should_stop)
            self.elevation_range = self._viewport.elevation_range
        except ViewerError as error:
            self._fail(error)
        if self._drew or not self._viewport.loading:
            self._change_unseen = False

    def _plan_next_frame(self, wait: float) -> None:
        window = self._window
        viewport = self._viewport
        if self.moving:
            window.again(REST)
        if not self.unfinished or (self.moving and not viewport.loading):
            return
        if not wait:
            window.again(0.0 if self._drew else loading_delay(viewport))
            return
        window.again(wait)
        if viewport.loading:
            window.between_frames(self._load_step)

    def _load_step(self) -> float | None:
        """Load a little, without drawing. Returns the seconds until another step is worth trying, if one will be."""
        delay = None
        if not self.outdated:
            self._loaded_unseen = True
            try:
                delay = self._steps.run(self._user_is_busy)
            except ViewerError as error:
                self._fail(error)
        if delay is None:
            self._window.again()  # to show the change, the error or the finished picture, as its turn allows
        return delay

    def _fail(self, error: ViewerError) -> None:
        """Nothing more is tried until something changes."""
        self._failed = self._drawn
        self._messages.complain(error)


def _attention() -> Attention:
    io = imgui.get_io()
    if io.want_text_input or imgui.is_popup_open("", imgui.PopupFlags_.any_popup):
        return Attention.MENU_OR_TEXT
    begins_shortcut = io.key_ctrl or io.key_super
    return Attention.PANEL if io.want_capture_mouse or begins_shortcut else Attention.TERRAIN
