"""Stands in for a browser: it sends a live map jupyter-rfb's events and takes its frames, by a clock of its own."""

import time

import numpy as np

from viewer.notebook.live_map import LiveMap

SIZE = 320, 200
LEFT, RIGHT = 1, 2


class Hand:
    def __init__(self, terrain):
        self.live_map, self.now, self.pictures = LiveMap(terrain._workspace, SIZE), 0.0, []
        self.viewport = self.live_map.viewport
        self.viewport.set("antialias.samples", 2)
        self.viewport.set("lod.pixel_error", 8)

    def send(self, kind, position=(0, 0), **rest):
        event = {"type": kind, "x": position[0], "y": position[1], "button": 0, "modifiers": (), "timestamp": self.now}
        self.live_map.handle(event | rest)

    def click(self, position, after=1.0):
        self.now += after
        self.send("pointer_down", position, button=LEFT)
        self.send("pointer_up", position, button=LEFT)

    def drag(self, start, end, button=LEFT, **rest):
        self.send("pointer_down", start, button=button, **rest)
        for position in np.linspace(start, end, 4)[1:].tolist():
            self.send("pointer_move", position, button=button, **rest)
        self.send("pointer_up", end, button=button, **rest)

    def frame(self):
        self.now += 0.1
        if (picture := self.live_map.frame(self.now)) is not None:
            self.pictures.append(picture)
        return picture

    def rest(self):
        """Until it has nothing left to do. Returns the last picture."""
        for _ in range(3000):
            if (delay := self.live_map.delay(self.now)) is None:
                return self.pictures[-1] if self.pictures else None
            self.now += delay
            if self.frame() is None:
                time.sleep(0.005)  # layers are painted on threads
        raise AssertionError("it never comes to rest")

    def ground(self, position):
        return self.viewport.pick(position[0] + 0.5, position[1] + 0.5).position

    def pixel(self, map_xyz):
        return self.viewport.camera.project(self.viewport.world.from_map([map_xyz]))[0] - 0.5
