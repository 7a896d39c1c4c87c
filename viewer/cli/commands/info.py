"""`terrain-viewer info`"""

import math
from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from viewer.cli.arguments import Parser, add_json
from viewer.cli.commands.settings import allowed, shown
from viewer.cli.output import print_json, print_rows
from viewer.cli.source_arguments import add_source, opened, with_remedy

if TYPE_CHECKING:
    from viewer.workspace.workspace import Workspace


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    with opened(arguments) as workspace:
        if arguments.json:
            print_json(_facts(workspace))
        else:
            print_rows(_rows(workspace))


def _described(workspace: "Workspace") -> Any:
    """The raster, or the function's text."""
    return getattr(workspace.field, "source", workspace.field)


def _facts(workspace: "Workspace") -> dict[str, Any]:
    from viewer.workspace.servers import scene_servers

    grid, source = workspace.grid, _described(workspace)
    nodata = getattr(source, "nodata", None)
    return {
        "name": source.name,
        "format": source.format,
        "width": grid.width,
        "height": grid.height,
        "crs": grid.crs.to_string() if grid.crs else None,
        "bounds": list(grid.bounds),
        "spacing": list(grid.spacing),
        "elevation_range": [float(value) for value in workspace.field.elevation_range],
        "range_is_estimate": getattr(source, "range_is_estimate", False),
        "nodata": None if nodata is None else float(nodata) if math.isfinite(nodata) else str(float(nodata)),
        "credit": workspace.credit or None,
        "servers": list(scene_servers(workspace.scene)),
        "assumptions": [{"text": each.text, "option": each.option or None} for each in source.assumptions],
        "warnings": [each.text for each in source.assumptions if each.warning],
        "parameters": [
            {"name": each.name, "default": each.default, "range": each.limits, "unit": each.unit}
            for each in getattr(source, "parameters", ())
        ],
    }


def _rows(workspace: "Workspace") -> Iterator[tuple[str, str]]:
    facts = _facts(workspace)
    yield "name", facts["name"]
    yield "format", facts["format"]
    yield "size", f"{facts['width']} x {facts['height']} samples"
    yield "CRS", _crs_name(workspace.grid.crs)
    yield "bounds", "west {:.10g}, south {:.10g}, east {:.10g}, north {:.10g}".format(*facts["bounds"])
    yield "spacing", "{:.6g} x {:.6g} m".format(*facts["spacing"])
    yield (
        "elevation",
        "{:.6g} to {:.6g} m".format(*facts["elevation_range"]) + ", estimated" * facts["range_is_estimate"],
    )
    yield "nodata", "none" if facts["nodata"] is None else f"{float(facts['nodata']):g}"
    if facts["credit"]:
        yield "credit", facts["credit"]
    for server in facts["servers"]:
        yield "server", server
    for guess in workspace.assumptions:
        yield "assumed", with_remedy(guess)
    for each in getattr(_described(workspace), "parameters", ()):
        yield "parameter", f"{each.name}={shown(each)} ({allowed(each)}) {each.help}".rstrip()


def _crs_name(crs: Any) -> str:
    if not crs:
        return "none; map units are metres"
    from viewer.space.geodesy import geodesy

    name, authority = geodesy(crs).name, crs.to_authority()
    return f"{':'.join(authority)} ({name})" if authority else f"{name} {crs.to_proj4()}".strip()
