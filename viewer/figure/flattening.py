"""A picture for where there can be no transparency. One that has none imports nothing for this."""

import numpy as np
from numpy.typing import NDArray


def flattened(picture: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """(H, W, 3): over white."""
    if picture.shape[2] == 3:
        return picture
    from PIL import Image

    image = Image.fromarray(picture)
    return np.array(Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB"))
