"""Places labels on a static map so that none overlap."""

import math
from dataclasses import dataclass, field

from publishing.geometry.shapes import Box
from publishing.geometry.tracks import Link


@dataclass
class LabelPlacer:
    """Gives each label a free spot, first come first served. `size` is a letter's height, in the map's units."""

    box: Box
    size: float
    taken: list[tuple[float, float, float]] = field(default_factory=list)

    def half_width(self, text: str) -> float:
        # In UTF-8 a Latin letter takes one byte, and a kanji or kana three.
        return self.size * (0.17 * len(text) + 0.11 * len(text.encode()))

    def is_free(self, x: float, y: float, half: float) -> bool:
        (left, top, width, height), size = self.box, self.size
        if not (left + half < x < left + width - half and top + size < y < top + height - size):
            return False
        above, below = y - 1.3 * size, y + 1.3 * size
        return not any(above < at_y < below and abs(x - at_x) < half + reach for at_x, at_y, reach in self.taken)

    def take(self, x: float, y: float, half: float) -> bool:
        if free := self.is_free(x, y, half):
            self.taken.append((x, y, half))
        return free

    def beside(self, x: int, y: int, text: str) -> tuple[int, int] | None:
        """A free spot for a point's label: above it, or else below or to a side. None if there is no room."""
        half, size = 1.1 * self.half_width(text), self.size
        for right, down in ((0, -1.35 * size), (0, 1.35 * size), (half + size, 0), (-half - size, 0)):
            if self.take(x + right, y + down, half):
                return round(x + right), round(y + down)
        return None

    def along(self, link: Link, text: str) -> tuple[int, int, int] | None:
        """The middle and the angle in degrees of a name that lies on a stretch of track."""
        (x, y), (to_x, to_y) = sorted(link)
        length, half = math.dist(*link), 0.9 * self.half_width(text)
        right, down = (to_x - x) / length, (to_y - y) / length
        spare, count = length / 2 - half - self.size, math.ceil(half / self.size / 1.5)
        if spare <= 0:
            return None
        for shift in (0, 0.9, -0.9):
            middle = length / 2 + shift * spare
            offsets = (middle + half * step / count for step in range(-count, count + 1))
            letters = [(x + right * offset, y + down * offset, 0.75 * self.size) for offset in offsets]
            if all(self.is_free(*letter) for letter in letters):
                self.taken += letters
                return (
                    round(x + right * middle),
                    round(y + down * middle),
                    round(math.degrees(math.atan2(down, right))),
                )
        return None
