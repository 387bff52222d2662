"""Municipalities that were merged away, whose names live on in addresses but not in the census: 豊玉町仁位 is 仁位."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from geography.addresses.census_names import CensusName, without_ending

MUNICIPAL_ENDINGS = ("町", "村", "区")
_LONGEST = 7
_NEAREST = 5
_CLEARLY_NEARER = 0.7


def possible_splits(postal: Collection[str], missing: Collection[str]) -> dict[str, list[str]]:
    """For each postal name that the census lacks, its starts that could be a former municipality."""
    counts = Counter(name[:end] for name in postal for end in range(2, min(len(name), _LONGEST)))
    splits = {}
    for name in missing:
        starts = (name[:end] for end in range(2, min(len(name), _LONGEST)))
        splits[name] = [start for start in starts if counts[start] > 1 or _is_municipal(start)]
    return splits


def former_municipalities(
    splits: Mapping[str, Sequence[str]], postal: Collection[str], census: Collection[str]
) -> dict[str, str]:
    """The former municipality of each postal name that has one: a start whose names the census gives without it."""
    tried, found, kept = Counter[str](), Counter[str](), Counter[str]()
    for name, starts in splits.items():
        for start in starts:
            town = without_ending(name[len(start) :])
            tried[start] += 1
            if without_ending(name) in census:
                kept[start] += 1
            # 東 and 本町 follow all sorts of names, so they prove nothing.
            elif len(name) > len(start) + 1 and (_is_municipal(start) or name[len(start) :] not in postal):
                found[start] += town in census
    proven = set()
    for start, count in found.items():
        # A few such towns prove it, and fewer where they are a good part of all.
        needed = (1 if _is_municipal(start) else 2) * (1 if 4 * count >= tried[start] else 2)
        if count >= needed and 2 * count >= kept[start]:
            proven.add(start)
    chosen = {name: [start for start in starts if start in proven] for name, starts in splits.items()}
    return {name: max(starts, key=lambda s: (found[s], len(s))) for name, starts in chosen.items() if starts}


def _is_municipal(start: str) -> bool:
    return len(start) > 2 and start.endswith(MUNICIPAL_ENDINGS)


class FormerExtents:
    """Where each former municipality lay, judged by the areas that only one of them can claim.

    The empty name stands for the part whose addresses name none.
    """

    def __init__(self, names: Sequence[CensusName], claimants: Sequence[Collection[str]]) -> None:
        self._names = names
        self._points = np.array([(name.area.lon * np.cos(np.radians(name.area.lat)), name.area.lat) for name in names])
        self._sure = np.array([row for row, found in enumerate(claimants) if len(found) == 1], int)
        self._owners = np.array([next(iter(claimants[row])) for row in self._sure], object)

    def owner(self, row: int, claimants: Collection[str], namesakes: Collection[int]) -> str | None:
        """Which of the claimants an area lies in, if that is clear. Its `namesakes` are no evidence."""
        others = ~np.isin(self._sure, list(namesakes))
        rows, owners = self._sure[others], self._owners[others]
        if len(claimants) == 1 and (only := next(iter(claimants))) not in owners:
            return only if _is_municipal(only) else None
        distances = np.hypot(*(self._points[rows] - self._points[row]).T)
        # The census numbers the towns of a former municipality in one run.
        after = int(np.searchsorted(rows, row))
        beside = owners[max(after - 1, 0) : after + 1].tolist()
        near = owners[np.argsort(distances)[:_NEAREST]].tolist()
        if len(beside) == 2 and beside[0] == beside[1] and beside[0] in claimants and beside[0] in near:
            return str(beside[0])
        possible = [name for name in claimants if name in beside or 2 * near.count(name) > len(near)]
        if len(claimants) > 1:
            possible = [name for name in possible if name in near]
            if any(name not in owners for name in claimants):
                # One that cannot be located may be just here.
                possible = [name for name in possible if name in beside and near.count(name) == len(near)]
        ranked = sorted((distances[owners == name].min(), name) for name in possible)
        if not ranked or (len(ranked) > 1 and ranked[0][0] > _CLEARLY_NEARER * ranked[1][0]):
            return None
        return str(ranked[0][1])


def territories(owners: Sequence[str | None]) -> dict[str, list[int]]:
    """The rows of each former municipality, with every run of ownerless rows that touches them."""
    rows: dict[str, list[int]] = defaultdict(list)
    loose: list[int] = []
    last = None
    for row, owner in enumerate([*owners, ""]):
        if owner is None:
            loose.append(row)
            continue
        for name in {last, owner} - {None, ""}:
            rows[str(name)] += loose
        if owner:
            rows[owner].append(row)
        loose, last = [], owner
    return dict(rows)
