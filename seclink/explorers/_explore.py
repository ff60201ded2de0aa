"""An explorer made from a user's function and the ranges of its arguments."""

import inspect
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import KW_ONLY, dataclass
from html import escape
from io import StringIO
from numbers import Integral, Real
from unittest.mock import patch

import matplotlib.pyplot as plt
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.transforms import Bbox
from PIL import Image

from ._controls import Number, Scale, ValueMenu, assign, round_up
from ._explorer import Explorer
from ._picture import margins
from ._setting import caption

_PANELS = ("axes", "ax", "left", "right")


@dataclass(frozen=True)
class Slider:
    """A number for `explore` to move.

    Parameters
    ----------
    low, high
        The ends. If they are integers, and `step` is not a float, a linear slider gives integers.
    step
        The distance between stops, in decades with `log`. By default it is 1, or a fine one.
    log
        Whether the stops are evenly spaced in the logarithm.
    start, label
        The first value, and the words above the control. By default both come from the function's argument.

    Examples
    --------
    >>> limit = Slider(1e-4, 1, log=True, start=0.1, label="limit on the SOP")
    """

    low: float
    high: float
    step: float | None = None
    _: KW_ONLY
    log: bool = False
    start: float | None = None
    label: str = ""

    def _control(self, name: str, label: str, defaults: Mapping[str, float]) -> Number:
        low, high, given = self.low, self.high, (self.low, self.high, 1 if self.step is None else self.step)
        finite = all(isinstance(number, Real) and math.isfinite(number) for number in given)
        if not (finite and low < high and given[2] > 0 and (low > 0 or not self.log)):
            raise ValueError(f"{name} = {self}: needs finite low < high, step > 0, and low > 0 with log")
        whole = all(isinstance(number, Integral) for number in given) and not self.log
        if self.log:
            fine = min(0.05, math.log10(high / low) / 20)
        else:
            fine = 1 if whole else round_up((high - low) / 200)
        scale = Scale(low, high, self.step or fine, low, high, self.log, whole=whole)
        middle = scale.at(round(scale.steps(high) / 2))
        start = defaults.get(name, middle) if self.start is None else self.start
        if not isinstance(start, Real) or not low <= start <= high or (whole and start % 1):
            raise ValueError(f"{name} starts at {start!r}, which a slider from {low} to {high} cannot hold")
        return Number(label, start, scale)


@dataclass(frozen=True)
class Menu:
    """A choice for `explore` to offer.

    Parameters
    ----------
    options
        The values, or a dict from the words that the reader sees to the values that the function gets.
    start, label
        The first value, and the words above the control. By default both come from the function's argument.

    Examples
    --------
    >>> rate = Menu({"adaptive": None, "fixed, 3 bit/s/Hz": 3}, label="Alice's rate")
    """

    options: Iterable | Mapping[str, object]
    _: KW_ONLY
    start: object = None
    label: str = ""

    def _control(self, name: str, label: str, defaults: Mapping[str, object]) -> ValueMenu:
        values = (
            [] if isinstance(self.options, str) or not isinstance(self.options, Iterable) else [*self.options]
        )
        if not values:
            raise TypeError(f"{name} = {self.options!r}: give (low, high), a list of choices, or a Slider")
        named = [(getattr(value, "__name__", value), value) for value in values]
        menu = ValueMenu(label, self.options if isinstance(self.options, Mapping) else named)
        return assign(name, menu, defaults.get(name, menu.value) if self.start is None else self.start)


Range = Slider | Menu | Sequence | Mapping | bool


def _is_drawing(result: object) -> bool:
    """Whether it is only what a plotting call returned, as in `lambda axes, n: axes.plot(...)`."""
    return isinstance(result, Artist) or isinstance(result, list | tuple) and any(map(_is_drawing, result))


class FunctionExplorer(Explorer):
    def __init__(self, function: Callable[..., object], ranges: Mapping[str, Range]) -> None:
        signature = inspect.signature(function)
        self._function, self._name = function, getattr(function, "__name__", "function").strip("<>")
        self._title = (inspect.getdoc(getattr(function, "func", function)) or "").partition("\n")[0]
        self._panels = [name for name in signature.parameters if name in _PANELS and name not in ranges]
        self._size = (8.8 if len(self._panels) > 1 else 6.4, 3.3)
        self._layouts: dict[Hashable, list[Bbox]] = {}
        try:
            signature.bind(**dict.fromkeys([*self._panels, *ranges]))
        except TypeError as mismatch:
            raise TypeError(f"the ranges do not fit {self._name}{signature}: {mismatch}") from None
        defaults = {name: p.default for name, p in signature.parameters.items() if p.default is not p.empty}
        controls = {}
        for name, given in ranges.items():
            if isinstance(given, bool):
                given = Menu({"no": False, "yes": True}, start=given)
            elif isinstance(given, tuple) and len(given) in (2, 3) and not isinstance(given[0], str):
                given = Slider(*given)
            spec = given if isinstance(given, Slider | Menu) else Menu(given)
            controls[name] = spec._control(name, spec.label or caption(name), defaults)
        super().__init__(controls, list(controls))
        if refusal := self._refusal:
            self.close()
            raise refusal

    def _draw(self) -> tuple[str, Image.Image | None]:
        self.figure = Figure(self._size, layout=ConstrainedLayoutEngine(w_pad=0.1))
        printed, earlier = StringIO(), plt.get_fignums()
        panels = self.figure.subplots(1, len(self._panels), squeeze=False)[0] if self._panels else ()
        if earlier:
            plt.figure()  # or `plt.plot` would draw on a figure of the user's
        try:
            with redirect_stdout(printed), patch.object(plt, "show"):  # which would take the figure away
                result = self._function(**dict(zip(self._panels, panels, strict=True)), **self._values())
        finally:
            for number in sorted(set(plt.get_fignums()) - set(earlier)):
                if (figure := plt.figure(number)).axes:
                    self.figure = figure
                plt.close(figure)
        table = ""
        if isinstance(result, Figure):
            self.figure = result
        elif hasattr(result, "_repr_html_"):
            table = result._repr_html_()
        elif result is not None and not _is_drawing(result):
            print(result, file=printed)
        return f"<p>{escape(printed.getvalue().strip())}</p>{table}", self._paint()

    def _paint(self) -> Image.Image | None:
        figure = self.figure
        if not figure.axes:
            return None
        # Finding a layout takes as long as drawing, so each is kept for labels that need the same room.
        room = tuple(map(margins, figure.axes))
        if room not in self._layouts:
            (figure.get_layout_engine() or TightLayoutEngine()).execute(figure)
            self._layouts[room] = [axes.get_position(original=True) for axes in figure.axes]
        figure.set_layout_engine("none")
        moving: list[Artist] = [*figure.legends, *figure.texts]
        for axes, place in zip(figure.axes, self._layouts[room], strict=True):
            axes.set_position(place)
            axes.apply_aspect()
            frame = [axes.patch, axes.xaxis, axes.yaxis]
            moving += sorted((a for a in axes.get_children() if a not in frame), key=lambda a: a.get_zorder())
        return self._painter.paint(figure, [artist for artist in moving if artist.get_visible()])


def explore(function: Callable[..., object], /, **ranges: Range) -> Explorer:
    """A widget that calls `function` again whenever one of its controls moves.

    Parameters
    ----------
    function
        Draws on its argument `axes`, or on `left` and `right`, or with pyplot. What it returns or prints is
        shown too, and so is a `ValueError` that refuses a setting. Its defaults are the starting values, and
        the first line of its docstring is the title.
    **ranges
        A control for each argument: `(low, high)` or `(low, high, step)`, whole numbers if these are all
        integers; a list of choices, or a dict from words to choices; True or False; a `Slider`; or a `Menu`.

    Examples
    --------
    >>> def power(axes, exponent=2):
    ...     axes.plot([x**exponent for x in range(10)])
    >>> explore(power, exponent=(1, 4)).controls["exponent"].value
    2
    """
    plt.draw_if_interactive()  # loads pyplot's back end now, since a redraw would undo its settings
    return FunctionExplorer(function, ranges)
