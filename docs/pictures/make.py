"""`make pictures`: draws every picture in the README and the docs, from the presets alone."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import viewer
from docs.pictures.example_figures import examples
from tests.app import desktop
from viewer.cli.main import main as command
from viewer.marks.kinds import Point, Track
from viewer.workspace.scene import Pose, Scene
from viewer.workspace.scene_file import save_scene

HERE = Path(__file__).parent
PANE = (640, 360)


def save(picture: Image.Image, name: str, quality: int = 88) -> None:
    picture.convert("RGB").save(HERE / f"{name}.jpg", quality=quality, optimize=True)
    print(HERE / f"{name}.jpg")


def pane(preset: str, eye: tuple | None = None, target: tuple | None = None, **settings: object) -> np.ndarray:
    """The eye's and the target's heights are above the ground."""
    with viewer.open(preset) as terrain:
        view = terrain.view(PANE)
        for name, value in settings.items():
            view.set(name.replace("__", "."), value)
        if eye and target:
            view.look_at(*((x, y, terrain.elevation((x, y))[0] + height) for x, y, height in (eye, target)))
        return view.render()


def sheet(*panes: np.ndarray) -> Image.Image:
    return Image.fromarray(np.vstack([np.hstack(panes[n : n + 2]) for n in range(0, len(panes), 2)]))


def round_worlds() -> None:
    panes = (
        pane("planet"),
        pane("planet", (-62, 12, 60_000), (-57, 28, 0)),
        pane("planet", (16.5, -6.75, 7000), (17.5, -2.75, 0), sun__azimuth=256),
        pane("planet", (-51.3, 13.2, 400), (-50.75, 15.75, -700), sun__azimuth=256, sun__elevation=18),
    )
    save(sheet(*panes), "round")


def window(folder: Path) -> None:
    points = Point("Shore", 800, -3700), Point("Hut", 1300, -1200), Point("Meadow", -350, -700)
    path = Track("To the hut", ((800, -3700), (1150, -3300), (950, -2200), (1300, -1200)))
    scene = Scene(("alpine",), camera=Pose((-700, -7400, 2100), (500, 0, 650)), points=points, paths=(path,))
    scene.settings.update({"sun.azimuth": 255.0, "sun.elevation": 30.0})
    save_scene(scene, folder / "valley.toml")
    desktop.PATIENCE = 180
    with desktop.Desktop() as screen, screen.open(folder / "valley.toml", size=(1440, 810)) as opened:
        opened.key("2")
        opened.press("Light")
        opened.move(600, 430)
        opened.settle()
        save(opened.grab(), "window")


def figures(folder: Path) -> None:
    for name, picture in examples(folder).items():
        if name == "figure-profile":  # line art, which JPEG would smudge
            picture.quantize(64).save(HERE / f"{name}.png", optimize=True)
        else:
            save(picture, name, quality=80)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        figures(Path(scratch))
        window(Path(scratch))
        command(["lab", "--resolution", "1280x520", "-o", f"{scratch}/lab.png"])
        save(Image.open(Path(scratch, "lab.png")), "lab")
    mapped = {"water__enabled": False, "sun__azimuth": 315, "sun__elevation": 40}
    over = (-1500, -7900, 4500), (0, -2000, 0)
    styles = (
        pane("alpine", (-300, -6200, 350), (600, 0, 500), sun__elevation=9, sun__azimuth=235),
        pane("alpine", (-1000, -5900, 1.7), (500, -1000, 150)),
        pane("alpine", *over, style="elevation", contours__enabled=True, **mapped),
        pane("canyon", (-1500, -4500, 2600), (-500, -300, 0), style="hillshade", **mapped),
    )
    save(sheet(*styles), "styles")
    save(sheet(*(pane(name) for name in ("canyon", "island", "dunes", "hills"))), "presets")
    round_worlds()


if __name__ == "__main__":
    main()
