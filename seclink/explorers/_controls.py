"""The controls: a number with a slider and a box to type in, and a choice."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np
import traitlets

from .._model.arrays import Floats


class Scale(NamedTuple):
    """A slider's ends and step, and the wider limits of what may be typed.

    With `log`, the step is in decades. The slider's `none` end, -1 or +1, has one more stop, which means None.
    """

    low: float
    high: float
    step: float
    least: float
    most: float
    log: bool = False
    none: int = 0
    whole: bool = False

    def steps(self, value: float) -> float:
        """How many steps `value` lies above the low end."""
        return (math.log10(value / self.low) if self.log else value - self.low) / self.step

    def at(self, stop: int) -> float:
        if self.log:
            return float(f"{self.low * 10 ** (stop * self.step):.{2 if self.step >= 0.05 else 4}g}")
        return round(self.low + stop * self.step, 9 - math.floor(math.log10(self.step)))


class Number(widgets.HBox):
    """`value` is exactly what was typed or assigned, and the slider stands at the nearest stop.

    A plain slider will not do: the browser rounds its value to a stop, and sends that back.
    """

    value: traitlets.TraitType = traitlets.TraitType(0)  # traitlets.Any would let None through unchecked
    disabled = traitlets.Bool()
    complain: Callable[[str], None]  # the explorer's way to tell the reader about what was typed

    def __init__(self, description: str, value: float | None, scale: Scale) -> None:
        held = [scale.low, scale.high] + ([] if value is None else [value])
        self.description, self.min, self.max = description, min(held), max(held)
        self._scale = scale._replace(least=min(scale.least, self.min), most=max(scale.most, self.max))
        self._ends = math.floor(scale.steps(self.min) + 1e-9), math.ceil(scale.steps(self.max) - 1e-9)
        first, last = self._ends[0] - (scale.none < 0), self._ends[1] + (scale.none > 0)
        self._slider = widgets.IntSlider(description=description, min=first, max=last, readout=False)
        self._box = widgets.Text(continuous_update=False, placeholder="none" if scale.none else "")
        super().__init__([self._slider, self._box], value=value)
        self.add_class("seclink-number")
        self._show()
        self.observe(lambda _: self._show(), "value")
        self._slider.observe(lambda _: self._slid(), "value")
        self._box.observe(lambda _: self._typed(), "value")
        for part in self.children:
            traitlets.dlink((self, "disabled"), (part, "disabled"))

    @traitlets.validate("value")
    def _within_limits(self, proposal: Mapping[str, float | None]) -> float | None:
        value, scale = proposal["value"], self._scale
        if value is None and scale.none:
            return None
        if not isinstance(value, Real) or math.isnan(value):
            raise ValueError(f"{self.description} = {value!r}: must be a number")
        if scale.none and value == scale.none * math.inf:
            return None
        value = min(max(value, scale.least), scale.most)
        return round(value) if scale.whole else float(value)

    def _stop(self) -> int:
        if self.value is None:
            return self._slider.max if self._scale.none > 0 else self._slider.min
        return min(max(round(self._scale.steps(self.value)), self._ends[0]), self._ends[1])

    def _text(self) -> str:
        return "" if self.value is None else f"{self.value:.15g}"

    def _show(self) -> None:
        self._slider.value, self._box.value = self._stop(), self._text()

    def _slid(self) -> None:
        if (stop := self._slider.value) != self._stop():
            first, last = self._ends
            special = {first - 1: None, first: self.min, last: self.max, last + 1: None}
            self.value = special.get(stop, self._scale.at(stop))

    def _typed(self) -> None:
        if (typed := self._box.value) == self._text():
            return
        try:
            self.value = wanted = _read(typed)
        except ValueError:
            stays = f"{self.description} stays at {self._text() or 'none'}"
            self.complain(f"“{typed}” is not a number, so {stays}. Type one such as 2.5, 1e-3 or 5%")
        else:
            if self.value not in (wanted, None):
                self.complain(f"{self.description} cannot be {typed}, so it is held at {self._text()}")
        self._show()


def _read(typed: str) -> float | None:
    """A decimal comma and a percentage are understood. "1,000" could mean two things, and is refused."""
    text = typed.strip().lower().replace("−", "-")
    if not re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3} *%?", text):
        text = text.replace(",", ".")
    if text.endswith("%"):
        return float(f"{float(text[:-1]) / 100:.15g}")
    return None if text in ("", "none") else float(text)


class ValueMenu(widgets.Dropdown):
    """A menu of any values, by their words. A plain one goes blank at None, and cannot hold arrays."""

    def __init__(self, description: str, options: Mapping[str, object] | Iterable[tuple]) -> None:
        pairs = options.items() if isinstance(options, Mapping) else options
        super().__init__(description=description, options=list(pairs))
        if max(map(len, self._options_labels)) > 26:
            self.add_class("seclink-wide")

    def _place(self, value: Any) -> int:
        for place in (self.index or 0, *range(len(self.options))):  # two choices may have one value
            if (option := self.options[place][1]) is value or np.array_equal(option, value):
                return place
        raise traitlets.TraitError(f"{value!r} is not among {self.options}")

    @traitlets.validate("value")
    def _validate_value(self, proposal: Mapping[str, object]) -> object:
        return self.options[self._place(proposal["value"])][1]

    @traitlets.observe("value")
    def _propagate_value(self, change: Mapping[str, object]) -> None:
        self.index: int = self._place(change["new"])


def assign(name: str, control: widgets.Widget, value: object) -> widgets.Widget:
    """Give a control its starting value. It may be hidden, so a value that it would alter is refused."""
    try:
        control.value = value
    except traitlets.TraitError:
        raise ValueError(f"{name} starts at {value!r}, which is not among {control.options}") from None
    if isinstance(control, Number) and control.value not in (value, None):
        raise ValueError(f"{name} starts at {value!r}, but the nearest that it can be is {control.value:g}")
    return control


def round_up(value: Floats) -> float:
    """The next of 1, 2, 5, 10, 20, ... As the end of an axis, it stays still through most moves."""
    value = float(value) if 1e-290 < value < 1e290 else 1.0
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= value)
