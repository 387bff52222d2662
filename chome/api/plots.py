"""Draws the index of places and regions with matplotlib, which is optional."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from chome.api.places import Where
from chome.api.regions import FIGURES, YEN, Base, region_index
from chome.errors import InputError
from chome.release_catalogue import Release

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.font_manager import FontProperties

_JAPANESE_FONTS = ("JP", "IPA", "Hiragino", "Yu Gothic", "Meiryo", "Takao")


def plot_index(
    release: Release,
    where: Where = None,
    base: Base = None,
    *,
    beside: Mapping[str, Where] | None = None,
    label: str | None = None,
    yen: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot a place's index with its 90% interval. Provisional periods are dashed, and gaps in rents are left out.

    Args:
        release, where, base: As for `region_index`.
        beside: Other regions to draw, by their labels.
        label: For the legend. Unset, the place's name.
        yen: Draw the standard home's price instead.
        ax: Where to draw. Unset, a new figure.

    Returns:
        The matplotlib axes.

    Example:
        chome.plot_index(release, "奥沢", base=2021, beside={"Tokyo": None}).figure.savefig("okusawa.png")
    """
    try:
        from matplotlib import dates, pyplot
    except ImportError as error:
        raise InputError('Plots need matplotlib, from the extra "plots": pip install "matplotlib>=3.9".') from error

    own = region_index(release, where, base)
    tables = [(label or own.attrs.get("name", "Region"), own)]
    tables += [(name, region_index(release, other, base)) for name, other in (beside or {}).items()]
    font = _font_for("".join(name for name, _ in tables))
    ax = ax or pyplot.subplots(figsize=(8, 4.5), layout="constrained")[1]
    days = pd.DatetimeIndex(
        [(one := pd.Period(at)).start_time + (one.end_time - one.start_time) / 2 for at in own.index]
    )
    size, unit = (1e3, "thousand yen a month") if "gap" in own else (1e6, "million yen")
    for number, (name, table) in enumerate(tables, 1):
        name = name if font or name.isascii() else table.attrs.get("place", f"Region {number}")
        centre, lower, upper = (table[YEN] / size if yen else table[FIGURES]).to_numpy(copy=True).T
        if "gap" in table:
            gap = table["gap"].to_numpy() & (table.index != table.index[-1])
            centre[gap] = lower[gap] = upper[gap] = np.nan
        final = int((~table["provisional"]).sum())
        name += " (weak evidence)" if table["weak"].iloc[-1] else ""
        colour = ax.plot(days[:final], centre[:final], label=name)[0].get_color()
        ax.plot(days[max(final - 1, 0) :], centre[max(final - 1, 0) :], color=colour, linestyle="--")
        # A month between two gaps makes no line.
        alone = np.isfinite(centre) & np.isnan(np.r_[np.nan, centre[:-1]]) & np.isnan(np.r_[centre[1:], np.nan])
        ax.vlines(days[alone], lower[alone], upper[alone], color=colour, alpha=0.3)
        ax.scatter(days[alone], centre[alone], color=colour, s=12)
        ax.fill_between(days, lower, upper, color=colour, alpha=0.15, linewidth=0)

    span = " to ".join(dict.fromkeys([own.attrs["base"][0], own.attrs["base"][-1]]))
    ax.set_ylabel(f"Standard home, {unit}" if yen else f"Index, {span} = 100")
    caveats = [word for word in ("simulated", "overridden") if release.manifest.get(word)]
    if own["provisional"].any():
        caveats.append("dashed where provisional")
    ax.set_title(", ".join([release.index, f"release {release.id}", "90% intervals", *caveats]), loc="left", size=10)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
    ax.grid(alpha=0.3)
    # The legend is made anew, so it also has the names that earlier calls drew on these axes.
    names = "".join(ax.get_legend_handles_labels()[1])
    for text in ax.legend(prop=_font_for(names) if font else None, frameon=False).get_texts():
        text.set_parse_math(False)
    return ax


def _font_for(text: str) -> "FontProperties | None":
    """The font in use if it has every character, or else an installed one that has."""
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist if not font.name.startswith("Last Resort")}
    families = sorted(installed, key=lambda name: (not any(map(name.count, _JAPANESE_FONTS)), "Serif" in name, name))
    for font in (font_manager.FontProperties(family=family and [family]) for family in (None, *families)):
        face = font_manager.get_font(font_manager.findfont(font))
        if all(face.get_char_index(ord(character)) for character in text if not character.isspace()):
            return font
    warnings.warn(
        "No font has these Japanese names, so places are labelled by their keys. Install one, as with "
        '"apt install fonts-noto-cjk", and delete the folder that matplotlib.get_cachedir() names.',
        stacklevel=3,
    )
    return None
