import math
import threading

import numpy as np
import pytest

from tests.app.desktop import wait_for
from viewer.app.ground.readings import Readings
from viewer.app.jobs import Jobs, Latest
from viewer.errors import CancelledError, ViewerError
from viewer.marks.kinds import Point
from viewer.navigation.pace import SCALES, Pace


@pytest.fixture
def jobs():
    complaints = []
    running = Jobs(lambda: None, complaints.append)
    running.complaints = complaints
    yield running
    running.close()


def finish(jobs):
    wait_for(lambda: jobs.collect() or not jobs.running, "the jobs")


def test_questions_asked_during_a_job_are_passed_over_but_for_the_last(jobs):
    latest, gate, worked = Latest(jobs), threading.Event(), []

    def ask(number):
        latest.want(number, lambda _: gate.wait() and (worked.append(number) or number))

    for number in (1, 2, 3):
        ask(number)
    gate.set()
    finish(jobs)
    assert (latest.value, latest.current) == (1, False)
    ask(3)
    finish(jobs)
    assert (latest.value, latest.current, worked) == (3, True, [1, 3])


def test_a_cancelled_job_stops_at_its_next_report(jobs):
    gate, results = threading.Event(), []
    job = jobs.start(lambda progress: gate.wait() and progress(0.5), results.append, "Long")
    job.cancelled = True
    gate.set()
    finish(jobs)
    assert not results
    assert isinstance(jobs.complaints[0], CancelledError)


def test_any_failure_of_a_job_becomes_a_message(jobs):
    jobs.start(lambda _: 1 / 0, print)
    finish(jobs)
    assert isinstance(jobs.complaints[0], ViewerError)
    assert "ZeroDivisionError" in str(jobs.complaints[0])


def test_a_point_is_added_without_reading_and_settles_later(jobs, terrain, monkeypatch):
    field, readers = terrain._field, set()
    xy, read = field.grid.centre + np.array([7.0, 3.0]), field.elevation
    monkeypatch.setattr(field, "elevation", lambda xy: readers.add(threading.current_thread()) or read(xy))
    workspace = terrain._workspace.copy()
    readings = Readings(workspace, jobs)
    workspace.add("points", Point("1", *xy.tolist()))
    readings.update()
    assert math.isnan(readings.points[0].elevation)
    finish(jobs)
    readings.update()
    assert readings.points[0].elevation == read(xy[None])[0]
    assert readers and threading.current_thread() not in readers


@pytest.mark.parametrize(("full_frame", "scale"), [(0.01, 1.0), (0.1, 0.56), (5.0, SCALES[-1])])
def test_the_pace_comes_to_the_finest_scale_that_is_quick_enough(full_frame, scale):
    pace = Pace(starting_scale=0.56)
    scales = [pace.record(full_frame * pace.scale**2) or pace.scale for _ in range(40)]
    assert set(scales[20:]) == {scale}
