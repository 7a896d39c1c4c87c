"""The commands that need OpenGL."""

import json
from pathlib import Path

import numpy as np
from PIL import Image

SCENE = """
format = 1
sources = ["ridge.tif"]
settings = {exaggeration = 2.0, "antialias.samples" = 1}
camera = {eye = [-900, -900, 700], target = [0, 0, 50]}
bookmarks = [
    {name = "West", eye = [-900, 0, 700], target = [0, 0, 50]},
    {name = "South", eye = [0, -900, 700], target = [0, 0, 50]},
]
"""


def test_doctor(run):
    assert "OpenGL" in run("doctor").out


def test_a_functions_parameters_reach_the_tools(run):
    Path("tilt.glsl").write_text(
        "uniform float rise = 0.1; // [0, 1]\nfloat elevation(vec2 p) { return rise * p.x; }\n"
    )
    assert json.loads(run("info tilt.glsl --json").out)["parameters"][0]["name"] == "rise"
    assert "ascent      50.00 m" in run("measure tilt.glsl --set rise=0.5 --path -50,0 50,0").out
    assert "-250 to 250 m" in run("export tilt.glsl --size 1000 --set rise=0.5 --resolution 33 -o a.r16").out


def test_a_scene_renders_the_same_picture_as_its_flags(run):
    Path("s.toml").write_text(SCENE)
    flags = "--eye -900,-900,700 --target 0,0,50 --set exaggeration=2 --set antialias.samples=1"
    run("render s.toml -o scene.png --resolution 96x64")
    run(f"render ridge.tif -o flags.png --resolution 96x64 {flags}")
    picture = np.asarray(Image.open("scene.png"))
    assert picture.shape == (64, 96, 3) and picture.std() > 5
    assert np.array_equal(picture, np.asarray(Image.open("flags.png")))


def test_flythrough(run):
    Path("s.toml").write_text(SCENE)
    run("flythrough s.toml -o frames --resolution 64x48 --fps 3 --seconds 1")
    frames = [path.read_bytes() for path in Path("frames").glob("*.png")]
    assert len(set(frames)) == len(frames) >= 3


def test_lab(run):
    run("lab -o lab.png --resolution 128x64 --set pom.steps=4 --branchless")
    assert Image.open("lab.png").size == (128, 64)


def test_a_function_exported_as_geotiff_keeps_its_place_and_heights(run):
    Path("low.glsl").write_text("float elevation(vec2 p) { return 0.5 + (p.x + 3.0 * p.y) / 8000.0; }\n")
    run("export low.glsl --size 1000 --resolution 65 -o low.tif")
    Path("in.csv").write_text("x,y\n-500,500\n120,-40\n")
    for source in ("low.glsl --size 1000", "low.tif"):
        assert run(f"sample {source} --points in.csv").out == "x,y,elevation\n-500,500,0.625\n120,-40,0.500\n"
