"""Input comes before detail. The window's real loop and `Redraw` run here on a made-up clock, driver and user."""

import math
from types import SimpleNamespace
from unittest.mock import MagicMock, Mock

import numpy as np
import pytest

from viewer.app import redraw as redraw_module
from viewer.app.redraw import Redraw
from viewer.app.windowing import window as window_module
from viewer.app.windowing.window import Window
from viewer.errors import SourceError
from viewer.navigation import loading_steps
from viewer.navigation.picture_turns import Attention

INTERFACE, STEP = 0.010, 0.008  # seconds of a frame without terrain, and of a step of loading
SLOW_PICTURE, QUICK_PICTURE = 0.2, 0.003
PIECES = 40  # of a picture, between which it can be given up


class Simulation:
    """It stands in for the clock, GLFW's events and the viewport. Only drawing, loading and waiting take time."""

    def __init__(self, monkeypatch, picture_seconds, steps, inputs=(), attention=Attention.MENU_OR_TEXT):
        self.now = 0.0
        self.picture_seconds = picture_seconds
        self.steps_left = steps
        self.coming = list(inputs)  # the times of the user's inputs
        self.fetched = []
        self.latencies = []
        self.pictures = []  # for each, its time and the steps that were left
        self.step_times = []
        self.failure = None
        self.inputs = SimpleNamespace(camera=0, setting=0)

        self.device = MagicMock(driver=SimpleNamespace(starting_scale=1.0))
        self.settings = {"lod.adaptive": True}
        self.activity = self.renderer = self.elevation_range = None
        clock = SimpleNamespace(perf_counter=lambda: self.now)
        glfw = MagicMock(wait_events_timeout=self._wait, poll_events=lambda: self._wait(0.0), swap_buffers=self._swap)
        glfw.get_window_attrib.return_value = 0
        glfw.get_framebuffer_size.return_value = 100, 100
        imgui = MagicMock()
        imgui.get_io().want_capture_mouse = False
        imgui.is_mouse_down.return_value = False
        for module in (window_module, redraw_module, loading_steps):
            monkeypatch.setattr(module, "time", clock)
        for name, stand_in in {"glfw": glfw, "imgui": imgui, "theme": Mock(), "compose": Mock()}.items():
            monkeypatch.setattr(window_module, name, stand_in)
        monkeypatch.setattr(window_module, "interface_scale", lambda _: 1.0)
        monkeypatch.setattr(window_module.scripts, "any_waiting", lambda: False)
        monkeypatch.setattr(redraw_module, "imgui", imgui)
        monkeypatch.setattr(redraw_module, "_attention", lambda: attention if self.latencies else Attention.TERRAIN)
        monkeypatch.setattr(redraw_module.PictureInputs, "of", lambda _: SimpleNamespace(**vars(self.inputs)))
        for module in (redraw_module, loading_steps):
            monkeypatch.setattr(module, "loading_delay", lambda _: 0.004)
        monkeypatch.setattr(loading_steps, "Fence", lambda _: Mock(standing=False))
        self.messages = Mock()
        self.window = Window(self.device)
        self.redraw = Redraw(self.window, self, self.messages)

    def run(self, until):
        self._until = until
        self.window.closed = False
        self.window.run(lambda: self.redraw.update(None), lambda: self.redraw.outdated)
        return self

    @property
    def loading(self):
        return self.steps_left > 0

    busy = loading

    def load(self, user_is_busy):
        if self.failure:
            raise self.failure
        self.step_times.append(self.now)
        self._work(1)
        return True

    def frame(self, scale, plain, brief, should_stop):
        self._work(1 if brief or self.picture_seconds == QUICK_PICTURE else 20)
        for _ in range(PIECES):
            if should_stop and should_stop():
                return False
            self.now += self.picture_seconds / PIECES
        self.pictures.append((self.now, self.steps_left))
        return True

    def _work(self, steps):
        steps = min(steps, self.steps_left)
        self.steps_left -= steps
        self.now += steps * STEP

    def _wait(self, seconds):
        self.now = max(self.now, min(self.now + seconds, *self.coming[:1], math.inf)) + 1e-5
        while self.coming and self.coming[0] <= self.now:
            self.fetched.append(self.coming.pop(0))
            self.window.touched = True
        self.window.closed = self.now > self._until

    def _swap(self, _):
        self.now += INTERFACE
        self.latencies += [self.now - sent for sent in self.fetched]
        self.fetched = []


def typing(start, end):
    times = start + np.cumsum(np.random.default_rng(0).uniform(0.08, 0.6, 400))
    return times[times < end].tolist()


def test_typing_waits_for_no_slow_picture_while_detail_arrives(monkeypatch):
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=5000, inputs=typing(1, 60)).run(until=60)
    assert np.median(run.latencies) == pytest.approx(INTERFACE, abs=0.001)
    assert np.percentile(run.latencies, 95) < 2 * INTERFACE + STEP
    times, steps_left = np.array([picture for picture in run.pictures if picture[0] > 2]).T
    assert len(times) >= 10 and np.diff(times).max() < 5.5
    assert (np.diff(steps_left) < -100).all()


def test_a_pointer_that_never_stops_does_not_stop_the_loading(monkeypatch):
    moves = np.arange(0.5, 12, 0.004).tolist()
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=5000, inputs=moves, attention=Attention.PANEL).run(until=12)
    assert np.diff([time for time in run.step_times if time > 1]).max() < 0.4
    assert np.percentile(run.latencies, 90) < 2 * INTERFACE + STEP


@pytest.mark.parametrize("attention", Attention)
def test_the_finished_picture_is_drawn_once_the_user_pauses_and_then_the_window_rests(monkeypatch, attention):
    inputs = typing(0.3, 4)
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=100, inputs=inputs, attention=attention).run(until=10)
    drawn_at, steps_left = run.pictures[-1]
    assert steps_left == 0 and drawn_at < inputs[-1] + attention.pause + SLOW_PICTURE + 0.05
    assert run.window.resting and not run.redraw.unfinished


def test_with_no_input_half_of_the_time_goes_to_loading(monkeypatch):
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=5000).run(until=10)
    assert (5000 - run.steps_left) * STEP == pytest.approx(5, abs=0.5)
    assert np.diff([time for time, _ in run.pictures]).max() < 0.5


@pytest.mark.parametrize("attention", Attention)
def test_input_with_no_warning_does_not_wait_for_the_picture_under_way(monkeypatch, attention):
    inputs = (np.arange(2, 80, 3) + np.random.default_rng(0).uniform(0, 1, 26)).tolist()
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=50_000, inputs=inputs, attention=attention).run(until=81)
    assert len(run.latencies) == len(inputs) and max(run.latencies) < 3 * INTERFACE + STEP + SLOW_PICTURE / PIECES
    assert len(run.pictures) > 2 * len(inputs)


def test_the_last_picture_is_drawn_again_if_it_was_given_up(monkeypatch):
    alone = Simulation(monkeypatch, SLOW_PICTURE, steps=100).run(until=5)
    midway = alone.pictures[-1][0] - SLOW_PICTURE / 2
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=100, inputs=[midway]).run(until=5)
    drawn_at, steps_left = run.pictures[-1]
    assert steps_left == 0 and drawn_at > midway + SLOW_PICTURE and run.window.resting


def test_quick_pictures_are_drawn_in_every_frame_whatever_the_user_does(monkeypatch):
    run = Simulation(monkeypatch, QUICK_PICTURE, steps=5000, inputs=typing(0, 3)).run(until=3)
    assert len(run.pictures) == run.window.frames > 100
    assert run.step_times == []


def test_a_change_is_drawn_at_once_even_during_typing(monkeypatch):
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=5000, inputs=typing(0.3, 5)).run(until=3)
    before = len(run.pictures)
    run.inputs.setting += 1
    run.run(until=run.now + 0.1)
    assert len(run.pictures) == before + 1


def test_a_step_that_fails_is_reported_once_and_not_tried_again(monkeypatch):
    run = Simulation(monkeypatch, SLOW_PICTURE, steps=5000, inputs=typing(0.3, 3)).run(until=2)
    run.failure = SourceError("the file has gone")
    run.run(until=6)
    run.messages.complain.assert_called_once_with(run.failure)
    assert run.window.resting


def test_no_step_begins_until_the_driver_has_finished_the_last(monkeypatch):
    fence = Mock(standing=False)
    fence.place.side_effect = lambda: setattr(fence, "standing", True)
    fence.passed.return_value = False
    monkeypatch.setattr(loading_steps, "Fence", lambda _: fence)
    viewport = Mock()
    steps = loading_steps.LoadingSteps(viewport)
    assert [steps.run(user_is_busy=False) for _ in range(5)] == [0.0] * 5
    assert viewport.load.call_count == 1
