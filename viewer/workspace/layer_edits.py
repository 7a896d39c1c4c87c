"""Edits of a scene's layers, each found by its token. They give the parts of the scene that change.

The overlay counts as the first layer. An edit makes an ordinary layer of it.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.layers.layer_style import stored_style
from viewer.workspace.locations import absolute
from viewer.workspace.scene import LayerEntry, Scene

OVERLAY = object()  # its token


def new_layer(source: str, style: Mapping[str, Any], held: Any = None) -> LayerEntry:
    """It keeps its file when the working folder changes."""
    return LayerEntry(source if held is not None else absolute(source, Path.cwd()), stored_style(style), held)


def all_layers(scene: Scene) -> tuple[LayerEntry, ...]:
    """Bottom first."""
    if not scene.overlay:
        return scene.layers
    opacity = scene.settings.get("overlay.opacity", 1.0)
    style = {"kind": "picture"} | ({"opacity": opacity} if opacity != 1 else {})
    return LayerEntry(scene.overlay, style, token=OVERLAY), *scene.layers


def place_of(scene: Scene, token: object) -> int:
    """Among `all_layers`."""
    for place, entry in enumerate(all_layers(scene)):
        if entry.token is token:
            return place
    raise ViewerError("that layer has been removed; add it again")


def restyled(scene: Scene, token: object, keys: Mapping[str, Any]) -> dict[str, Any]:
    """With None, a key goes back to its default."""
    entry = all_layers(scene)[place_of(scene, token)]
    return _with(scene, token, replace(entry, style=stored_style({**entry.style, **keys})))


def found_at(scene: Scene, token: object, source: str) -> dict[str, Any]:
    return _with(scene, token, replace(all_layers(scene)[place_of(scene, token)], source=source))


def removed(scene: Scene, token: object) -> dict[str, Any]:
    return _with(scene, token)


def moved(scene: Scene, token: object, place: int) -> dict[str, Any]:
    layers = list(all_layers(scene))
    layers.insert(max(place, 0), layers.pop(place_of(scene, token)))
    return _parts(scene, layers)


def _with(scene: Scene, token: object, *instead: LayerEntry) -> dict[str, Any]:
    layers, place = list(all_layers(scene)), place_of(scene, token)
    layers[place : place + 1] = instead
    return _parts(scene, layers)


def _parts(scene: Scene, layers: list[LayerEntry]) -> dict[str, Any]:
    if scene.overlay and layers and layers[0].token is OVERLAY and layers[0] == all_layers(scene)[0]:
        return {"layers": tuple(layers[1:])}
    return {"overlay": None, "layers": tuple(layers)}
