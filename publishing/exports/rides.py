"""The railway as the budget search loads it, to time the ride from every area to a station that the reader chooses."""

from collections import Counter

import numpy as np

from publishing.releases.network import plain_name, station_place
from publishing.releases.places import Place
from publishing.releases.pricing import Rail


def rides(rail: Rail, market: Place) -> dict[str, object]:
    """The stations and links in the compact form that static/js/map/rides.js reads.

    A station is its id, its two names and, if it has a namesake, a line. `stops` has each stop's station, and `links`
    for each stop the later ones that it joins: how many stops on, and in how many hundredths of a minute.
    """
    stations = rail.stops.drop_duplicates("station_id")
    numbers = {code: number for number, code in enumerate(stations["station_id"])}
    places = [station_place(row.station_id, row.station, row.kana, market) for row in stations.itertuples()]
    names = [(plain_name(place.name), place.latin.removesuffix(" Station")) for place in places]
    uses = Counter(name for pair in names for name in pair if name)
    links: list[list[int]] = [[] for _ in range(len(rail.stops))]
    for one, other, minutes in rail.links:
        links[one] += [other - one, round(100 * minutes)]
    return {
        "stations": [
            [code, name, latin, *([line] if max(uses[name], uses[latin]) > 1 else [])]
            for code, (name, latin), line in zip(numbers, names, stations["line"], strict=True)
        ],
        "stops": [numbers[code] for code in rail.stops["station_id"]],
        "links": links,
        "nearest": [numbers.get(code) for code in rail.nearest],
        "km": np.nan_to_num(rail.nearest_m / 1000).round(1).tolist(),
        "centres": [numbers[code] for code in rail.centres],
    }
