"""What else an area is called in addresses, as the geocoder knows it, so that the site's search agrees with that."""

from collections import defaultdict

import geopandas as gpd

from geography.addresses import Geocoder
from geography.addresses.census_names import parse_name
from geography.addresses.placement import SPAN_SEPARATOR
from geography.postal import postal_municipality
from publishing.releases.places import hiragana, romanise


def other_names(areas: gpd.GeoDataFrame) -> dict[str, list[str]]:
    """By area code: each town of the census or of Japan Post that it lies in, as written and read, with its chōme."""
    geocoder, towns = Geocoder(areas), defaultdict(list)
    for code, members in areas.groupby("municipality_code"):
        postal, in_town = postal_municipality(code), members.groupby("town_code")["area_code"].agg(list)
        asked = dict(zip(members["town_name"], members["kana"].map(hiragana), strict=True))
        asked |= {postal.written[key]: hiragana(kana) for key, kana in postal.towns.items()}
        for name, kana in asked.items():
            found = geocoder.match(f"{members['prefecture'].iloc[0]}{members['municipality'].iloc[0]}{name}", code)
            if found.resolution in ("area", "town"):
                is_whole = found.resolution == "town" and found.area_code in in_town
                for area in in_town[found.area_code] if is_whole else found.area_code.split(SPAN_SEPARATOR):
                    towns[area].append((name, kana))

    names = {}
    for code, name in zip(areas["area_code"], areas["area_name"], strict=True):
        parsed, spellings = parse_name(name), []
        for written, reading in towns[code]:
            # A chōme's number belongs to its own town. 江尾本町五丁目 lies in 江尾, and is not 江尾五丁目.
            is_part = parsed.stem.startswith(written) and parsed.stem.removeprefix(written) not in ("", "町")
            numbers = [""] if is_part or not parsed.chome else [f"{number}丁目" for number in parsed.chome]
            ways = filter(None, (written, reading, romanise(reading, written)))
            spellings += [way + number for way in ways for number in numbers]
        names[code] = list(dict.fromkeys(spellings))
    return names
