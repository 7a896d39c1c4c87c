"""A finished picture with its layers' labels. One without any imports nothing for them."""

import numpy as np
from numpy.typing import NDArray

from viewer.layers.vectors.linework import labelled_layers
from viewer.viewport import Viewport


def with_labels(picture: NDArray[np.uint8], viewport: Viewport, scale: float = 1.0) -> NDArray[np.uint8]:
    """`picture` is what the viewport's camera sees."""
    if not (layers := labelled_layers(viewport.workspace.stack)) or viewport.snapshot is None:
        return picture
    from PIL import Image

    from viewer.figure.labels import chosen_labels, paint_labels
    from viewer.query.query import Query

    image, camera, world = Image.fromarray(picture), viewport.camera, viewport.world
    captions = [layer.captions(attribute) for layer, attribute in layers]
    paint_labels(image, chosen_labels(captions, camera, world, Query(viewport.snapshot), scale), camera, world)
    return np.array(image)
