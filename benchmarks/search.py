"""How often the site's search finds real addresses and stations, typed in the ways that people type them.

`python -m benchmarks.search` prints the misses among other addresses and stations, which are the ones to develop on.
"""

import re
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import jaconv
import pandas as pd
import pyogrio
from playwright.sync_api import sync_playwright

from benchmarks._harness import DATA, table
from benchmarks._markets import FUKUOKA, STATIONS, WARDS
from geography import Geocoder, areas_of, read_boundaries
from geography.postal import postal_municipality
from geography.spelling import fold, split_name
from publishing import urls
from publishing.exports.search import write_market_names, write_search
from publishing.files.output import SiteFolder
from publishing.releases.network import line_places, plain_name, station_place
from publishing.releases.other_names import other_names
from publishing.releases.places import name_places, prefectures
from publishing.render.pages import assets
from tests.servers import program

RURAL = ("31", "36", "37", "47", "20")
IN_TOKYO, ELSEWHERE, N_STATIONS, UNCOVERED = 600, 400, 300, 300
_FULL_WIDTH = str.maketrans("0123456789-", "０１２３４５６７８９−")
_KINDS = {"区": ("City", "ク"), "市": ("", "シ"), "町": ("", "チョウ|マチ"), "村": ("", "ソン|ムラ")}
_PREFECTURES = {place.code: place.latin for place in prefectures()}
_SEARCH = """async (texts) => {
    %s
    const answers = [];
    for (const text of texts) {
        const { places, doubt, outside } = await searchSite(text);
        answers.push([places[0]?.folder ?? "", places.length > 0 && !doubt, Boolean(outside)]);
    }
    return answers;
}}"""

Query = tuple[str, str, set[str]]
"""The way of typing, the text, and the folders of the places that are right."""


def _half(rows: pd.DataFrame, column: str, is_scored: bool, count: int) -> pd.DataFrame:
    hashes = rows[column].map(lambda text: zlib.crc32(text.encode()))
    return rows.loc[hashes[hashes % 2 == is_scored].sort_values().index[:count]]


def _site(folder: Path) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Only what search reads, with a page for every area and for every station in one."""
    files = [WARDS, FUKUOKA[0]]
    for code in RURAL:
        with zipfile.ZipFile(DATA / "japan" / "areas" / f"{code}.zip") as archive:
            files.append(Path(archive.extract(archive.namelist()[0], folder)))
    areas = pd.concat([read_boundaries(file).areas for file in files], ignore_index=True)
    stops = pd.read_csv(STATIONS, dtype={"station_id": str})
    stops = gpd.GeoDataFrame(stops, geometry=gpd.points_from_xy(stops["lon"], stops["lat"]), crs=4326)
    stops = stops.sjoin(areas[["municipality_code", "prefecture_code", "geometry"]])
    output = SiteFolder(folder / "site")
    for code, own in areas.groupby("prefecture_code"):
        places, rows = name_places(own, code, ""), list(stops[stops["prefecture_code"] == code].itertuples())
        stations = {
            row.station_id: station_place(
                row.station_id, row.station, row.kana, places["municipality", row.municipality_code]
            )
            for row in rows
        }
        lines = line_places({row.line for row in rows}, stations.values(), places["market", code])
        paged = [*places.values(), *stations.values(), *lines.values()]
        served = {stations[row.station_id]: lines[row.line] for row in rows}
        write_market_names(code, {code: paged}, output, other_names(own), served)
    write_search(sorted(set(areas["prefecture_code"])), output)
    output.write("index.html", '<html lang="ja"><meta charset="utf-8"><body data-root="" data-version="1">')
    return areas, stops


def _macrons(kana: str) -> str:
    """As map apps romanise, which is not as the site does."""
    latin = jaconv.kana2alphabet(jaconv.kata2hira(kana).replace("ー", "").replace("づ", "ず").replace("ぢ", "じ"))
    return re.sub("o[ou]", "ō", latin).replace("uu", "ū").title()


def _typed_address(address: str, area: pd.Series, name: str) -> Iterator[tuple[str, str]]:
    """`name` is that of the area or town in which it lies."""
    postal, plain = postal_municipality(area["municipality_code"]), unicodedata.normalize("NFKC", address)
    city = re.sub("^.+?郡(?=.+[町村]$)", "", area["municipality"])
    rest, town = re.split(re.sub("[ケヶ]", "[ケヶ]", city), plain, maxsplit=1)[-1], fold(split_name(name).stem)
    code = postal.postcodes.get(town, "1000001")
    yield "As written", address
    yield "Without the prefecture", city + rest
    short = re.sub("(?<=市).+区$|.$", "", city)
    yield "In words: 世田谷 奥沢7-12-3", f"{short} {rest.replace('丁目', '-').rstrip('-')}"
    whole = area["prefecture"] + postal.name + rest.translate(_FULL_WIDTH)
    yield "From a map app", f"日本、〒{code[:3]}-{code[3:]} {whole}"
    dashed = re.sub("番地?(?=[0-9])", "-", rest).rstrip("番地号外")
    numbers = re.fullmatch(r"\D+?(?:([0-9]+)(?:丁目|(?=-[0-9]+-)))?-?([0-9]+(?:-[0-9]+)*)", dashed)
    if numbers and town in postal.towns and not re.search("市.+区", city):
        kind, ending = _KINDS[city[-1]]
        wider = f"{_macrons(re.sub(f'.+グン|({ending})$', '', postal.kana))} {kind}".strip()
        latin, block = _macrons(postal.towns[town]), f"{numbers[1]} Chome-{numbers[2]}" if numbers[1] else numbers[2]
        ending = f"{_PREFECTURES[area['prefecture_code']]} {code[:3]}-{code[3:]}"
        yield "From a map app, in English", f"{block} {latin}, {wider}, {ending}"
        yield "In English words: Setagaya Okusawa 7-12-3", f"{wider.split()[0]} {latin} {block.replace(' Chome', '')}"


def _addresses(areas: gpd.GeoDataFrame, is_scored: bool) -> Iterator[Query]:
    with zipfile.ZipFile(DATA / "japan" / "L01-13.zip") as archive, tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder)
        points = pyogrio.read_dataframe(Path(folder) / "L01-13.shp", encoding="cp932", read_geometry=False)
    points = points.rename(columns={"L01_019": "address", "L01_017": "code"})[["address", "code"]]
    tokyo, geocoder = pd.read_csv(DATA / "addresses" / "tokyo23.csv")[["address"]], Geocoder(areas)
    is_covered = points["code"].isin(areas["municipality_code"])
    for rows, count in ((tokyo, IN_TOKYO), (points[is_covered & (points["code"].str[:2] != "13")], ELSEWHERE)):
        rows = rows.drop_duplicates("address")
        placed = rows.join(geocoder.place(rows)).query("resolution in ('area', 'town')")
        placed = _half(placed, "address", is_scored, count)
        members = areas_of(placed, areas).sort_index()
        for row in placed.itertuples():
            inside = members.loc[[(row.resolution, row.area_code)]]
            right = {f"areas/{urls.slug(code)}" for code in inside["area_code"]}
            yield from ((*typed, right) for typed in _typed_address(row.address, inside.iloc[0], row.area_name))
    outside = points[~is_covered & ~points["code"].str[:2].isin(RURAL)]
    for address in _half(outside, "address", is_scored, UNCOVERED)["address"]:
        yield "uncovered", re.sub(r"^\S+\s", "", address), set()


def _stations(stops: gpd.GeoDataFrame, is_scored: bool) -> Iterator[Query]:
    """Nothing in a bare name tells it from its namesakes, so each of those is right."""
    stops = stops.assign(name=stops["station"].map(plain_name), latin=stops["kana"].map(_macrons))
    stops["folder"] = "stations/" + stops["station_id"].map(urls.slug)
    for row in _half(stops.drop_duplicates("name"), "name", is_scored, N_STATIONS).itertuples():
        named, read = (set(stops["folder"][stops[key] == getattr(row, key)]) for key in ("name", "latin"))
        operator = re.match("JR|東京メトロ|都営|東急|京急|京王|京成|西武|東武|小田急|西鉄|", row.line)[0]
        yield "Station: 市ケ谷駅", f"{row.name}駅", named
        yield (
            "Station, respelt: 市ヶ谷駅",
            f"{row.name.translate(str.maketrans('ケヶがツノの', 'ヶケヶッのノ'))}駅",
            named,
        )
        yield "Station after its operator or line", f"{operator or row.line + ' '}{row.name}駅", named
        yield "Station in kana", f"{row.kana}えき", read
        yield "Station in English", f"{row.latin} Station", read


def _answers(is_scored: bool) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        areas, stops = _site(Path(scratch))
        asked = pd.DataFrame([*_addresses(areas, is_scored), *_stations(stops, is_scored)])
        asked.columns = ["way", "text", "right"]
        with playwright.chromium.launch(executable_path=program("chromium", "chromium")) as browser:
            (page := browser.new_page()).goto((Path(scratch) / "site" / "index.html").as_uri())
            script = assets()["site.ja.js"].rpartition("}")[0]
            asked[["first", "opens", "says_outside"]] = page.evaluate(_SEARCH % script, list(asked["text"]))
    asked["is_right"] = [first in right for first, right in zip(asked["first"], asked["right"], strict=True)]
    return asked.astype({"opens": bool, "says_outside": bool})


def run() -> str:
    asked = _answers(is_scored=True)
    outside, asked = asked[asked["way"] == "uncovered"], asked[asked["way"] != "uncovered"]
    rows = [
        {
            "Typed": way,
            "Texts": f"{len(part):,}",
            "Right place first": f"{part['is_right'].mean():.1%}",
            "Enter opens it": f"{(part['opens'] & part['is_right']).mean():.1%}",
            "Enter opens a wrong one": f"{(part['opens'] & ~part['is_right']).mean():.2%}",
        }
        for way, part in [*asked.groupby("way", sort=False), ("All", asked)]
    ]
    return (
        f"{table(rows)}\n\nOf {len(outside)} addresses in municipalities that the site lacks, "
        f"{outside['says_outside'].sum()} are said not to be covered, and {outside['opens'].sum()} open a page."
    )


if __name__ == "__main__":
    found = _answers(is_scored=False)
    is_missed = ~found["is_right"] & ~(found["says_outside"] & (found["way"] == "uncovered"))
    print(found.groupby("way", sort=False)[["is_right", "opens"]].agg(["size", "mean"]).round(3).to_string())
    print(found[is_missed].assign(right=found["right"].map(lambda right: sorted(right)[:2])).to_csv(index=False))
