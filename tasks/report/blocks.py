"""What the page is made of. The templates lay these out, and assets/charts.js draws the charts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .digits import Digits
from .wording import Wording, period_kind

Mark = Literal["line", "thin", "dashed", "dotted", "band", "bars", "dots", "rings"]
Colour = Literal[
    "ink", "blue", "core", "inner", "between", "outer", "orange", "grey", "green", "purple"
]


@dataclass(frozen=True)
class Layer:
    """`x` ascends. A band runs from `y` to `upper`. A `joined` layer starts at the last actual."""

    mark: Mark
    colour: Colour
    x: ArrayLike
    y: ArrayLike
    label: str = ""
    upper: ArrayLike | None = None
    joined: bool = False
    silent: bool = False  # left out of the read-out under the pointer


@dataclass(frozen=True)
class Chart:
    """`unit` labels the vertical axis. `x_kind` is "count", "number" or a kind of period."""

    kind: ClassVar[str] = "chart"
    title: str
    unit: str
    layers: Sequence[Layer]
    x_kind: str = "count"
    x_label: str = ""
    digits: Digits = field(default_factory=Digits)
    suffix: str = ""
    from_zero: bool = False
    limits: tuple[float, float] | None = None
    height: int = 210
    half: bool = True

    def spec(self) -> dict[str, Any]:
        layers, shared_x = [], None
        for layer in self.layers:
            x = np.asarray(layer.x).tolist()
            if not x:
                continue
            entry = {"mark": layer.mark, "colour": layer.colour, "y": self._values(layer.y)}
            optional = {
                "x": x != shared_x and x,
                "label": layer.label,
                "joined": layer.joined,
                "silent": layer.silent,
                "upper": layer.upper is not None and self._values(layer.upper),
            }
            layers.append(entry | {key: value for key, value in optional.items() if value})
            shared_x = x
        names = ("x_kind", "x_label", "suffix", "from_zero", "height")
        shape = {name: getattr(self, name) for name in names}
        shape |= {"limits": self._values(self.limits)} if self.limits else {}
        return {"layers": layers, "decimals": self.digits.decimals, **shape}

    def _values(self, values: ArrayLike) -> list[float | None]:
        # Spare digits keep curves smooth, and spare the read-out a second rounding.
        rounded = self.digits.scaled(values).round(self.digits.decimals + 2)
        return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()


def time_chart(
    words: Wording, title: str, unit: str, layers: Sequence[Layer], **options: Any
) -> Chart:
    kind = period_kind(words.frequency)
    return Chart(title, unit, layers, kind, words("axis.period") * (kind == "count"), **options)


def series_unit(words: Wording, digits: Digits | None = None) -> str:
    factor = words.about(words.frequency, digits or words.digits).factor.strip()
    return words("axis.units_scaled", factor=factor) if factor else words("axis.units")


@dataclass(frozen=True)
class Cell:
    """`share` draws a bar beside the text, and `interval` a whisker between two shares."""

    text: str
    style: str = ""
    link: str = ""
    share: float | None = None
    interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class Table:
    """The first cell of a row is its heading. `chosen` holds the rows to stress."""

    kind: ClassVar[str] = "table"
    title: str
    head: Sequence[str | Cell]
    rows: Sequence[Sequence[str | Cell]]
    unit: str = ""
    note: str = ""
    chosen: Sequence[int] = ()
    style: str = ""
    half: bool = True


@dataclass(frozen=True)
class Item:
    """A line of a list; `subject` is the series that it concerns."""

    text: str
    subject: str = ""
    link: str = ""


@dataclass(frozen=True)
class Items:
    kind: ClassVar[str] = "items"
    title: str
    items: Sequence[Item]
    half: bool = False


@dataclass(frozen=True)
class Span:
    text: str
    tag: Literal["", "sub", "sup"] = ""


@dataclass(frozen=True)
class Equation:
    kind: ClassVar[str] = "equation"
    title: str
    lines: Sequence[Sequence[Span]]
    note: str = ""
    half: bool = False


@dataclass(frozen=True)
class Folded:
    """Tables that open on a click."""

    kind: ClassVar[str] = "folded"
    title: str
    tables: Sequence[Table]


Block = Chart | Table | Items | Equation | Folded


@dataclass(frozen=True)
class Part:
    """A heading, one verdict in words, and what supports it."""

    name: str
    title: str
    verdict: str
    blocks: Sequence[Block] = ()


@dataclass(frozen=True)
class Column:
    """One of the first screen's short lists."""

    name: str
    title: str
    verdict: str
    items: Sequence[Item] = ()
    note: str = ""
