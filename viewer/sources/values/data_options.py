"""How a layer tells the readers that it wants a raster's values as they are."""

from viewer.sources.options import OpenOptions


class DataOptions(OpenOptions):
    """Options for a raster of any quantity, such as rainfall, drained area or classes.

    The readers then apply only what the file declares and the usual marks of nodata. They convert no unit or sign,
    look for no collar of zeros or blended rim, take large numbers for values, and never interpolate.
    """
