"""Opens a KML or KMZ as one layer: its pictures, its placemarks, or the placemarks over the pictures."""

from contextlib import ExitStack
from pathlib import Path

from viewer.errors import CancelledError, SourceError, ViewerError
from viewer.layers.layer import Layer, Pixels, Request, Texels
from viewer.layers.layer_style import LayerStyle
from viewer.layers.rasters.ground_overlay_layer import GroundOverlayLayer, laid_over
from viewer.layers.vectors.open_vectors import open_vectors
from viewer.layers.vectors.vector_layer import VectorLayer
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.height_field import Assumption
from viewer.sources.pictures.ground_overlays import KmlPictures, read_ground_overlays
from viewer.sources.pictures.kml_files import KmlFiles
from viewer.sources.vectors.vector_names import NoFeaturesError


class PlacemarksOverPictures(VectorLayer):
    """A vector layer in every respect, with the pictures of the same file under its fills."""

    def __init__(self, placemarks: VectorLayer, pictures: Layer) -> None:
        vars(self).update(vars(placemarks))
        self._pictures = pictures
        self.paints = True
        self.coverage = pictures.coverage
        self.cell_size = min(placemarks.cell_size, pictures.cell_size)
        self.notes = (*placemarks.notes, *pictures.notes)
        self.assumptions = (*placemarks.assumptions, *pictures.assumptions)
        west, south, east, north = zip(placemarks.bounds, pictures.bounds, strict=True)
        self.bounds = min(west), min(south), max(east), max(north)

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        below = self._pictures.colours(texels, style)
        above = super().colours(texels, style)
        if below is None or above is None:
            return above if below is None else below
        return laid_over(below, above)

    def close(self) -> None:
        self._pictures.close()
        super().close()


def open_kml(request: Request) -> Layer:
    """Whichever of the pictures and the placemarks cannot be shown is left out with a warning, if the other can."""
    return _open(request, with_placemarks=True)


def open_kml_pictures(request: Request) -> Layer:
    """The pictures alone."""
    return _open(request, with_placemarks=False)


def _open(request: Request, with_placemarks: bool) -> Layer:
    path = existing_path(request.location)
    files = KmlFiles()
    with ExitStack() as unless_kept:
        unless_kept.callback(files.close)
        problems: dict[str, ViewerError] = {}
        found = KmlPictures([], (), has_placemarks=True)
        pictures = placemarks = None
        try:
            found = read_ground_overlays(path, files, request.progress)
            if found.overlays:
                pictures = GroundOverlayLayer(path.name, found.overlays, files, request.terrain.grid)
        except CancelledError:
            raise
        except ViewerError as error:
            problems["pictures"] = error
        try:
            if with_placemarks and (found.has_placemarks or pictures is None):
                placemarks = open_vectors(request)
        except CancelledError:
            raise
        except NoFeaturesError:
            pass
        except ViewerError as error:
            problems["placemarks"] = error

        layer = PlacemarksOverPictures(placemarks, pictures) if placemarks and pictures else placemarks or pictures
        if layer is None:
            raise problems.get("placemarks") or problems.get("pictures") or _nothing_to_show(path, found)
        omissions = [Assumption(f"its {part} are left out: {error}", "", True) for part, error in problems.items()]
        layer.assumptions = tuple(dict.fromkeys([*layer.assumptions, *found.assumptions, *omissions]))
        if pictures:
            pictures.name = path.stem  # as a layer of placemarks is named
            unless_kept.pop_all()
        return layer


def _nothing_to_show(path: Path, found: KmlPictures) -> SourceError:
    if not found.assumptions:
        return NoFeaturesError(
            f"{path.name} has no points, lines, polygons or pictures on the ground; add another file"
        )
    return SourceError(
        f"{path.name} has nothing to show, since {found.assumptions[0].text}; "
        "put its pictures beside it, or save it as a KMZ that holds them"
    )
