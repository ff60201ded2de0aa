"""The frame that every explorer shares: controls, a picture, a sentence, the call to paste, and a reset."""

from collections.abc import Mapping
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets as widgets
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ._controls import Advice


class Explorer(widgets.VBox):
    """`controls` maps names to widgets, and `figure` is the Matplotlib figure behind `picture`.

    A move redraws only the artists that move, over a saved image of the axes. Redrawing is synchronous:
    the browser holds back a slider's next value until the kernel is idle and then sends only the latest,
    so a fast drag skips positions and never queues them.
    """

    def __init__(self, title: str, controls: Mapping[str, Any], *buttons: Any) -> None:
        self.controls = dict(controls)
        self.picture = widgets.Image(format="png", layout={"width": "100%", "max_width": "880px"})
        self.message, self.code = widgets.HTML(), widgets.HTML()
        self._start = self._values()
        self._held = False
        self._moving: list[Artist] = []
        self._background: Any = None
        self._frame: object = None
        with matplotlib.style.context(["default", "seclink.style"]):
            # Not a pyplot figure, so nothing but this widget keeps it alive.
            self.figure = Figure(figsize=(8.8, 3.3))
            self.figure.set_layout_engine("none")
            self._canvas = FigureCanvasAgg(self.figure)
            self._palette = matplotlib.rcParams["axes.prop_cycle"]
            self._build()
        reset = widgets.Button(description="Reset")
        reset.on_click(lambda _: self.reset())
        heading = widgets.HTML(f"<b>{title}</b>", layout={"flex": "1"})
        columns = {"grid_template_columns": "repeat(auto-fill, minmax(290px, 1fr))"}
        grid = widgets.GridBox(list(self.controls.values()), layout=columns)
        children = [widgets.HBox([heading, *buttons, reset]), grid, self.message, self.picture, self.code]
        super().__init__(children, layout={"max_width": "940px"})
        for control in self.controls.values():
            control.observe(lambda _: self._redraw(), "value")
        self._redraw()

    def _build(self) -> None:
        """Make the axes and artists, once."""
        raise NotImplementedError

    def _update(self, values: dict[str, Any]) -> str:
        """Move the artists and return the sentence to show, or raise `Advice`."""
        raise NotImplementedError

    def _call(self, values: dict[str, Any]) -> list[str]:
        """The lines of a script that reproduces the setting."""
        raise NotImplementedError

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _moves(self, artist: Any) -> Any:
        artist.set_animated(True)
        self._moving.append(artist)
        return artist

    def _reframes(self, frame: object) -> bool:
        """Whether the axes must change. If so, the saved image of them is dropped."""
        if changed := frame != self._frame:
            self._frame, self._background = frame, None
        return changed

    def reset(self) -> None:
        """Put every control back where it started."""
        self._held = True  # one redraw at the end, not one for each control
        try:
            for name, value in self._start.items():
                self.controls[name].value = value
        finally:
            self._held = False
        self._redraw()

    def _redraw(self) -> None:
        if self._held:
            return
        values = self._values()
        if "fixed" in values:
            self.controls["ra"].disabled = not values["fixed"]
        # Colours are looked up when drawn, so the palette applies here too.
        with matplotlib.rc_context({"axes.prop_cycle": self._palette}):
            try:
                sentence, valid = self._update(values), True
            except Advice as advice:
                sentence, valid = str(advice), False
            self._paint(faded=not valid)
        emphasis = "" if valid else "color:#B34700;font-weight:bold"
        self.message.value = (
            f'<div style="line-height:20px;min-height:40px;{emphasis}">{escape(sentence)}</div>'
        )
        script = escape("\n".join(["import seclink as sl", *self._call(values)]))
        self.code.value = (
            f'<pre style="line-height:1.4;margin:0;white-space:pre-wrap;user-select:all">{script}</pre>'
        )

    def _paint(self, faded: bool) -> None:
        if self._background is None:
            self._canvas.draw()
            self._background = self._canvas.copy_from_bbox(self.figure.bbox)
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            self.figure.draw_artist(artist)
        pixels = np.asarray(self._canvas.buffer_rgba())[..., :3]
        # The last valid picture stays, faded, while the setting is one that cannot be drawn.
        image, file = Image.fromarray(pixels // 4 + 192 if faded else pixels), BytesIO()
        image.save(file, "png", compress_level=2)
        self.picture.value = file.getvalue()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, with its picture for viewers that have no kernel."""
        bundle = super()._repr_mimebundle_(**options)
        return bundle | {
            "text/plain": f"<seclink explorer: {type(self).__name__}>",
            "image/png": bytes(self.picture.value),
        }
