"""A control for each key of a style that a layer heeds."""

from collections.abc import Callable, Sequence

from imgui_bundle import imgui

from viewer.app.widgets import theme
from viewer.app.widgets.containers import row
from viewer.app.widgets.controls import choice, close_on_escape, field, slider
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, tooltip
from viewer.errors import ViewerError
from viewer.layers.layer_keys import Colour, Key
from viewer.layers.layer_style import FRESH_COLOURS, hex_of
from viewer.layers.stack import Laid
from viewer.render.styles.colormaps import Scale

Restyle = Callable[..., None]  # takes keys and their values

_COLOUR_MAPS = {
    "viridis": "Viridis",
    "magma": "Magma",
    "turbo": "Turbo",
    "cividis": "Cividis",
    "batlow": "Batlow",
    "colorbrewer:Blues": "Blues",
    "colorbrewer:Greens": "Greens",
    "colorbrewer:YlOrRd": "Yellow to red",
    "colorbrewer:RdBu": "Red to blue",
    "relief": "Relief",
    "grey": "Grey",
}
_USUAL_WIDTH, _WIDEST = 2.0, 12.0  # pixels, on the slider


def style_rows(laid: Laid, restyle: Restyle) -> None:
    layer, style = laid.layer, laid.style
    key, has_attributes = layer.key(style) or Key(), "label" in layer.takes
    if "sublayer" in layer.takes and len(layer.sublayers) > 1:
        row("Part", "The file holds several.")
        if chosen := _named("sublayer", style.sublayer, layer.sublayers, "Automatic"):
            restyle(sublayer=chosen[0], field=None, label=None, range=None)  # those belong to the part before
    if "field" in layer.takes and layer.fields:
        row("Colour by" if has_attributes else "Band")
        if chosen := _named("field", style.field, layer.fields, _unchosen(laid) if has_attributes else "The first"):
            restyle(field=chosen[0], range=None)
    if "color" in layer.takes and style.field is None:
        _colour(style.color or (key.swatches[0].colour if key.swatches else (0, 0, 0, 255)), restyle)
    if "colormap" in layer.takes and (style.field or not has_attributes):
        row("Colour map")
        current = key.scale.ramp if key.scale else style.colormap or ""
        if (ramp := choice("colormap", current, ["", *_COLOUR_MAPS], {"": "Automatic"} | _COLOUR_MAPS)) is not None:
            restyle(colormap=ramp or None)
    if "range" in layer.takes and key.scale:
        _range(key.scale, style.range is not None, restyle)
    if "width" in layer.takes:
        row("Width", "Of lines, outlines and points, on the screen.")
        width, shown = (_USUAL_WIDTH, "automatic") if style.width is None else (style.width, "")
        if (width_now := slider("width", width, (0, _WIDEST), "px", shown=shown)) is not None:
            restyle(width=width_now)
    if "max_zoom" in layer.takes:
        row("Finest zoom", "No finer tiles are asked for.")
        if (zoom := field("max_zoom", "" if style.max_zoom is None else str(style.max_zoom), "automatic")) is not None:
            restyle(max_zoom=zoom.strip() or None)
    if has_attributes and layer.fields:
        row("Label")
        if chosen := _named("label", style.label, layer.fields, "None"):
            restyle(label=chosen[0])


def _unchosen(laid: Laid) -> str:
    """What colours a vector layer while no attribute does. One that has colours of its own suggests none."""
    return "One colour" if laid.style.color or "color" in laid.layer.suggested(()) else "Its own colours"


def _named(name: str, current: str | None, names: Sequence[str], neither: str) -> tuple[str | None] | None:
    """A choice among a file's own names, which are no ImGui labels. Returns what was chosen, if anything was."""
    options = [None, *names] if current in (None, *names) else [None, *names, current]
    texts = [fitted(option or neither, px(260)).replace("##", "# #") for option in options]
    labels = {str(number): f"{text}##{number}" for number, text in enumerate(texts)}
    chosen = choice(name, str(options.index(current)), list(labels), labels)
    return None if chosen is None else (options[int(chosen)],)


def _colour(colour: Colour, restyle: Restyle) -> None:
    row("Colour")
    shares = [part / 255 for part in colour]
    plain = imgui.ColorEditFlags_.no_tooltip | imgui.ColorEditFlags_.no_drag_drop
    if imgui.color_button("colour", imgui.ImVec4(*shares), plain, (imgui.get_content_region_avail().x, 0)):
        imgui.open_popup("picker")
    tooltip(hex_of(colour))
    if not imgui.begin_popup("picker"):
        return
    for code in FRESH_COLOURS:
        if imgui.color_button(code, imgui.color_convert_u32_to_float4(theme.colour(code)), plain, (px(22), px(22))):
            restyle(color=code)
        imgui.same_line(0, px(4))
    imgui.new_line()
    imgui.set_next_item_width(px(204))
    flags = imgui.ColorEditFlags_
    changed, picked = imgui.color_picker3(
        "##picker", shares[:3], flags.no_side_preview | flags.no_small_preview | flags.display_hex | flags.no_options
    )
    if changed:
        restyle(color=(*(round(picked[part] * 255) for part in range(3)), colour[3]))
    close_on_escape()
    imgui.end_popup()


def _range(scale: Scale, chosen: bool, restyle: Restyle) -> None:
    row("Range", "The values at the two ends of the colour map. Empty a field to have both chosen for you.")
    width = (imgui.get_content_region_avail().x - px(6)) / 2
    typed: dict[str, str | None] = {}
    for name, end in (("low", scale.low), ("high", scale.high)):
        if typed:
            imgui.same_line(0, px(6))
        imgui.set_next_item_width(width)
        typed[name] = field(name, f"{end:.7g}" * chosen, f"{end:.5g}")
    if all(text is None for text in typed.values()):
        return
    if any(text is not None and not text.strip() for text in typed.values()):
        return restyle(range=None)
    try:
        low, high = (float((typed[name] or str(getattr(scale, name))).replace("−", "-")) for name in typed)
    except ValueError:
        raise ViewerError(f"an end of the range is a number, not {typed['low'] or typed['high']!r}") from None
    if low >= high:  # the end that was not typed gives way
        span = scale.high - scale.low
        low, high = (low, low + span) if typed["low"] else (high - span, high)
    restyle(range=(low, high))
