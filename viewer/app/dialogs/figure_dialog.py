"""A figure's size and contents, beside a preview of it as it will be cropped."""

from collections.abc import Callable
from contextlib import suppress

import moderngl
from imgui_bundle import imgui

from viewer.app.actions.exporting import typed_picture_size
from viewer.app.dialogs.modal import answer
from viewer.app.jobs import Jobs, Latest, Progress
from viewer.app.option_words import in_plain_words
from viewer.app.widgets import theme
from viewer.app.widgets.containers import row
from viewer.app.widgets.controls import switch
from viewer.app.widgets.setting_rows import Fit, SettingRows
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import label, paragraph
from viewer.errors import ViewerError
from viewer.figure.credits import credit_of
from viewer.figure.figures import Figure, figure
from viewer.figure.page import frame_map
from viewer.figure.scene_marks import SceneMarks
from viewer.figure.stills import Picture
from viewer.gpu.context import Owner
from viewer.gpu.textures import SMOOTH, texture
from viewer.settings import DPI, SECTIONS
from viewer.viewport import MAX_SIDE, Viewport, off_screen

Drawing = Callable[[Progress], Figure]

_CONTROLS, _TALLEST, _ROUND_IT = 310, 540, 190  # the last is what the dialog's title and buttons need
_MILLIMETRES = 25.4
_SQUARE = 12  # of the pattern that shows through what is transparent
_LIGHT, _DARK = theme.colour("#d9dce1"), theme.colour("#bfc4cc")


class FigureDialog(Owner):
    title, width = "Save a figure", 1080.0

    def __init__(self, viewport: Viewport, jobs: Jobs, chosen: Callable[[Drawing, float], object]) -> None:
        """`chosen` also gets the dpi."""
        super().__init__(viewport.device)
        self._viewport, self._chosen = viewport, chosen
        self._size, self._dpi, self._error = "2400x1600", f"{DPI.default:g}", ""
        self.preview: Latest[Picture] = Latest(jobs)
        self._uploaded: tuple[Picture, moderngl.Texture] | None = None

    def begin(self) -> None:
        """The size and the dpi stay as they were last left."""
        viewport = self._viewport
        self._marks, self._camera, self._error = SceneMarks(viewport.workspace), viewport.camera, ""
        self._rows = SettingRows(self._viewport.settings, self._refuse)
        self._shape, self._whole_map = self._camera.size, self._camera.shows_map and self._viewport.at_home
        self.preview.clear()

    def draw(self) -> bool:
        height = max(min(px(_TALLEST), imgui.get_io().display_size.y - px(_ROUND_IT)), px(80))
        self._draw_preview(max(imgui.get_content_region_avail().x - px(_CONTROLS + 16), px(40)), height)
        imgui.same_line(0, px(16))
        imgui.begin_child("choices", (0, height))
        self._draw_choices()
        imgui.end_child()
        if error := self._error or self.preview.error:
            paragraph(in_plain_words(str(error)), theme.BAD)
        if (chosen := answer("Cancel", "Next", enter=not imgui.get_io().want_text_input)) == "Next":
            try:
                self._chosen(self._drawing(self._typed_size()), float(DPI.parse(self._dpi)))
            except ViewerError as error:
                self._refuse(error)
                return False
        return chosen is not None

    def _refuse(self, error: ViewerError) -> None:
        self._error = str(error)

    def _typed_size(self) -> tuple[int, int]:
        return typed_picture_size(self._size.strip(), self._camera.size)

    def _drawing(self, size: tuple[int, int]) -> Drawing:
        """Of things as they are now, for another thread."""
        workspace, camera, marks = self._viewport.workspace.copy(), self._camera, self._marks

        whole_map = self._whole_map

        def drawn(progress: Progress) -> Figure:
            with off_screen(workspace, size) as viewport:
                viewport.camera = camera
                if whole_map:
                    frame_map(viewport)
                return figure(viewport, size, marks=marks, progress=progress)

        return drawn

    def _draw_choices(self) -> None:
        row("Pixels", f"Up to {MAX_SIDE} to a side. A width alone keeps the window's shape.")
        resized, self._size = imgui.input_text_with_hint("##Pixels", "2400x1600", self._size)
        row("Dots an inch", "With the pixels, this sets its size on paper.")
        refined, self._dpi = imgui.input_text_with_hint("##Dots an inch", "300", self._dpi)
        self._error, printed = "" if resized or refined else self._error, "–"
        with suppress(ViewerError):  # it may be half typed
            self._shape = self._typed_size()
            across, down = (side / float(DPI.parse(self._dpi)) * _MILLIMETRES for side in self._shape)
            printed = f"{across:.0f} × {down:.0f} mm"
        row("On paper")
        label(printed)
        row("Whole map", "All of the terrain from straight above, in place of the window's view.")
        self._whole_map ^= switch("Whole map", self._whole_map)
        self._rows("background")
        for setting in SECTIONS["Figure"]:
            self._rows.one(setting.name, Fit(hint=credit_of(self._viewport) * (setting.name == "figure.credit_text")))

    def _draw_preview(self, width: float, height: float) -> None:
        """Its layout is the figure's own, since that depends only on the shape."""
        (left, top), density = imgui.get_cursor_screen_pos(), imgui.get_io().display_framebuffer_scale.x
        imgui.dummy((width, height))
        fit = min(width / self._shape[0], height / self._shape[1]) * density
        size = max(round(self._shape[0] * fit), 1), max(round(self._shape[1] * fit), 1)
        drawing = self._drawing(size)
        asked = size, self._viewport.settings.revision, self._whole_map
        self.preview.want(asked, lambda progress: drawing(progress).pixels())
        draw = imgui.get_window_draw_list()
        draw.add_rect_filled((left, top), (left + width, top + height), theme.BAR, px(4))
        if (picture := self.preview.value) is not None:
            across, down = picture.shape[1] / density, picture.shape[0] / density
            x, y, side = round(left + (width - across) / 2), round(top + (height - down) / 2), px(_SQUARE)
            draw.push_clip_rect((max(x, left), max(y, top)), (min(x + across, left + width), y + down), True)
            draw.add_rect_filled((x, y), (x + across, y + down), _LIGHT)
            for line in range(int(down // side) + 1):
                for column in range(line % 2, int(across // side) + 1, 2):
                    corner = x + column * side, y + line * side
                    draw.add_rect_filled(corner, (corner[0] + side, corner[1] + side), _DARK)
            draw.add_image(imgui.ImTextureRef(self._texture(picture).glo), (x, y), (x + across, y + down))
            draw.pop_clip_rect()
        if not self.preview.current:
            draw.add_rect_filled((left + px(8), top + px(8)), (left + px(88), top + px(33)), theme.GLASS, px(5))
            draw.add_text((left + px(17), top + px(13)), theme.TEXT, "Drawing…")

    def _texture(self, picture: Picture) -> moderngl.Texture:
        if self._uploaded is None or self._uploaded[0] is not picture:
            self.release()
            size = picture.shape[1], picture.shape[0]
            self._uploaded = picture, texture(self, size, 4, "f1", SMOOTH, picture.tobytes())
        return self._uploaded[1]
