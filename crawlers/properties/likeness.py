"""The rules that say whether two profiles are one home. Each gives 0 for no, and otherwise more for a better match.

A used house is nearly always told by its land, floor and month of building, whatever agents ask for it. Flats in a
block and new houses in a row share those, so for them the price has to agree too.
"""

import math
from enum import IntEnum

from crawlers.properties.profile import Profile

LONGEST_GAP_DAYS = 365
"""A home that comes back after longer is a new offer, and its price is news to the index."""

SAME_FLAT_GAP_DAYS, RELISTING_GAP_DAYS = 183, 35
"""The longest pause before the same price, and before a lower one, where no storey shows that it is the same flat."""

LAG_DAYS = 21
"""How long one agent may go on showing a price that another has cut."""

_SAME_PRICE = 0.0005
_DEEPEST_CUT = 0.08


class Match(IntEnum):
    DIFFERENT = 0
    # As between the registered and the surveyed area, or with and without a garage.
    NEAR = 1
    UNKNOWN = 2
    CLOSE = 3
    # Equal as far as a round figure, or a year without its month, can show.
    ROUGH = 4
    EXACT = 5


def same_offer(a: Profile, b: Profile) -> float:
    """Do the descriptions and the prices show one home?"""
    built = _built(a, b)
    if (built is Match.DIFFERENT and a.kind == "condo") or _are_apart(a, b):
        return 0
    floor, land = _size(a.floor_m2, b.floor_m2), _size(a.land_m2, b.land_m2)
    if Match.DIFFERENT in (floor, land):
        return 0
    shared, apart = _shared_prices(a, b), _price_distance(a, b)
    if a.kind == b.kind == "used_house":
        is_one = _is_one_used_house(floor, land, built, shared, apart)
    elif a.kind == "condo" and not a.storeys & b.storeys and not _could_go_on(a, b):
        return 0
    elif a.kind == "condo":
        is_one = _is_one_flat(floor, built, shared, apart, bool(a.storeys & b.storeys))
    else:
        is_one = shared > 0 and _is_same_plan(a, floor, land, built)
    if not is_one:
        return 0
    storey = 2 if a.storeys & b.storeys else 0
    return floor + land + built + storey + min(shared, 2) + 1 - apart


def relisted(a: Profile, b: Profile) -> float:
    """Does `b` take over from `a`, with the same description and a price that could follow?"""
    if not (a.prices and b.prices and a.first < b.first and a.last < b.last) or _are_apart(a, b):
        return 0
    gap, change = b.first - a.last, math.log(b.first_price / a.last_price)
    floor, land, built = _size(a.floor_m2, b.floor_m2), _size(a.land_m2, b.land_m2), _built(a, b)
    longest = LONGEST_GAP_DAYS if a.storeys & b.storeys else RELISTING_GAP_DAYS
    if a.kind == "condo":
        is_alike = min(floor, built) >= Match.ROUGH and Match.EXACT in (floor, built)
    else:
        is_alike = land is Match.EXACT and _is_same_plan(a, floor, land, built)
    if not (is_alike and 0 < gap <= longest and -_DEEPEST_CUT <= change <= 0):
        return 0
    return 3 - gap / longest - abs(change) / _DEEPEST_CUT


def _could_go_on(a: Profile, b: Profile) -> bool:
    """Does `b` start at a price that `a` was then asking? The next flat of a plan may well start at an older one."""
    then, price = min(b.first, a.last), b.first_price if b.prices else None
    asked = (old for old, (first, last) in a.prices.items() if first - LAG_DAYS <= then <= last + LAG_DAYS)
    is_same = price is not None and any(_distance(old, price) < _SAME_PRICE for old in asked)
    return is_same and b.first - a.last <= SAME_FLAT_GAP_DAYS


def _is_one_used_house(floor: Match, land: Match, built: Match, shared: int, apart: float) -> bool:
    facts = [floor, land, built]
    exact, equal = facts.count(Match.EXACT), sum(fact >= Match.CLOSE for fact in facts)
    if exact >= 2 and min(facts) >= Match.ROUGH:
        return apart < 0.35
    if exact >= 2 and min(facts) >= Match.UNKNOWN:
        return apart < (0.15 if Match.UNKNOWN in facts else 0.06)
    return shared > 0 and (equal >= 2 or (Match.EXACT in (floor, land) and min(facts) >= Match.UNKNOWN))


def _is_one_flat(floor: Match, built: Match, shared: int, apart: float, same_storey: bool) -> bool:
    if floor >= Match.ROUGH and built >= Match.ROUGH:
        return shared > 0 or (same_storey and apart < 0.03)
    if floor is Match.EXACT or (floor is Match.CLOSE and built >= Match.ROUGH):
        return shared > 0
    # Two flats may share a price by chance, but hardly a price and its cut.
    return shared >= 2 and built is Match.EXACT


def _is_same_plan(a: Profile, floor: Match, land: Match, built: Match) -> bool:
    """Twin plots differ by a few hundredths of a square metre, so here close is not enough."""
    if a.kind == "land":
        return land >= Match.ROUGH
    sizes = sorted([floor, land])
    return built is not Match.DIFFERENT and (sizes[0] >= Match.ROUGH or sizes == [Match.UNKNOWN, Match.EXACT])


def _are_apart(a: Profile, b: Profile) -> bool:
    if max(a.first - b.last, b.first - a.last) > LONGEST_GAP_DAYS:
        return True
    if a.storeys and b.storeys and not a.storeys & b.storeys:
        return True
    # Of a used house, one agent may give the lot number and another the postal address.
    depth = 1 if a.kind == b.kind == "used_house" else 3
    ours, theirs = (max(one.numbers, key=lambda numbers: (len(numbers), numbers), default=()) for one in (a, b))
    return any(x != y for x, y in zip(ours[:depth], theirs, strict=False))


def _size(ours: set[float], theirs: set[float]) -> Match:
    return max((_one_size(x, y) for x in ours for y in theirs), default=Match.UNKNOWN)


def _one_size(x: float, y: float) -> Match:
    difference = abs(x - y)
    if difference < 0.015:
        return Match.EXACT if x % 1 else Match.ROUGH
    for rounded, full in ((x, y), (y, x)):
        for step in (1, 0.1):
            if abs(rounded / step - round(rounded / step)) < 1e-6 and -0.501 * step < full - rounded < 0.999 * step:
                return Match.ROUGH
    return Match.CLOSE if difference < 0.005 * x else Match.NEAR if difference < 0.1 * max(x, y) else Match.DIFFERENT


def _built(a: Profile, b: Profile) -> Match:
    return max((_one_built(x, y) for x in a.built for y in b.built), default=Match.UNKNOWN)


def _one_built(x: tuple[int, int], y: tuple[int, int]) -> Match:
    if not (x[1] and y[1]):
        # A year that was worked out from an age can be one out.
        return {0: Match.ROUGH, 1: Match.CLOSE}.get(abs(x[0] - y[0]), Match.DIFFERENT)
    months = abs(12 * (x[0] - y[0]) + x[1] - y[1])
    return Match.EXACT if months == 0 else Match.ROUGH if months <= 2 else Match.DIFFERENT


def _distance(x: float, y: float) -> float:
    """The distance between two prices in logs, forgiving a slip by a factor of ten."""
    distance = abs(math.log(x / y))
    return min(distance, abs(distance - math.log(10)))


def _price_distance(a: Profile, b: Profile) -> float:
    return min((_distance(x, y) for x in a.prices for y in b.prices), default=1.0)


def _shared_prices(a: Profile, b: Profile) -> int:
    """How many prices both asked; none if, while both were listed, they mostly asked different ones."""
    pairs = [(a.prices[x], b.prices[y]) for x in a.prices for y in b.prices if _distance(x, y) < _SAME_PRICE]
    together = min(a.last, b.last) - max(a.first, b.first)
    agreed = sum(max(min(x[1], y[1]) - max(x[0], y[0]) + LAG_DAYS, 0) for x, y in pairs)
    started_alike = _distance(a.first_price, b.first_price) < _SAME_PRICE if pairs else False
    return len(pairs) if started_alike or together <= LAG_DAYS or agreed >= together / 2 else 0
