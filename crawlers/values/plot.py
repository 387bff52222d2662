"""The land under a home: tenure, zoning, the road in front and the limits on building."""

import re
from dataclasses import dataclass

from crawlers.values.text import fold, squeeze

_ZONES = (
    ("low_rise_residential_1", r"1種?低"),
    ("low_rise_residential_2", r"2種?低"),
    ("mid_rise_residential_1", r"1種?中"),
    ("mid_rise_residential_2", r"2種?中"),
    ("residential_1", r"1種?住"),
    ("residential_2", r"2種?住"),
    ("quasi_residential", r"準住"),
    ("rural_residential", r"田園住"),
    ("neighbourhood_commercial", r"近隣?商"),
    ("commercial", r"商業"),
    ("quasi_industrial", r"準工"),
    ("exclusively_industrial", r"工業?専"),
    ("industrial", r"工業"),
    ("urbanisation_control", r"調整区域(?!以?外)|^調区"),
    ("outside_planning_area", r"都市計画区域外|都計外"),
    ("unzoned", r"無指定|指定な[しい]|指定無|[非未]線引|区域区分非設定|調整区域以?外の都市計画区域"),
)
_DIRECTIONS = {
    "北東": "northeast",
    "北西": "northwest",
    "南東": "southeast",
    "南西": "southwest",
    "東北": "northeast",
    "西北": "northwest",
    "東南": "southeast",
    "西南": "southwest",
    "北": "north",
    "南": "south",
    "東": "east",
    "西": "west",
}
_METRES = r"([0-9]{1,3}(?:\.[0-9]{1,3})?)m(?!2)"
_FRONTAGE = re.compile(rf"(?:接面|間口|接道幅|接道長さ?)[:約]*{_METRES}|{_METRES}接(?:道|面|する)(?![:約]*[0-9])")
_PERCENT = re.compile(r"(?<![0-9.])([0-9]{2,4})(?:\.0)?(?:%|$|(?=/))")


@dataclass(frozen=True)
class Road:
    """`kind` is `public` or `private`. `frontage_m` is the length of the plot along the road."""

    width_m: float | None = None
    direction: str | None = None
    kind: str | None = None
    frontage_m: float | None = None


def parse_tenure(text: str) -> str | None:
    """`leasehold` if any of the land is leased, else `freehold`."""
    text = squeeze(text).lower()
    if re.search(r"(?:借地|賃借|地上権|定借|転借|旧法|権利金)(?!権?:?(?:なし|無))|leasehold", text):
        return "leasehold"
    return "freehold" if re.search(r"所有|freehold", text) else None


def parse_zoning(text: str) -> str | None:
    """The use zone, from its full name or a short one such as `1低専`. Of several, the one named first."""
    text = squeeze(text).replace("一", "1").replace("二", "2")
    if text in dict(_ZONES):
        return text
    named = [(found.start(), name) for name, pattern in _ZONES if (found := re.search(pattern, text))]
    return min(named, key=lambda pair: pair[0])[1] if named else None


def parse_road(text: str) -> Road:
    """The first road of `角地・南5m(私道)接面14.6m／北西4m(公道)` and the like."""
    text = squeeze(text)
    facing = list(re.finditer("|".join(_DIRECTIONS), text))
    first = text[: facing[1].start()] if len(facing) > 1 else text
    frontage = _FRONTAGE.search(first)
    width = re.search(rf"(?<![0-9.]){_METRES}", _FRONTAGE.sub("/", first))
    kind = re.search(r"(私道(?!負担)|位置指定)|公道|[国都道府県市区町村]道", first)
    return Road(
        width_m=float(width[1]) if width else None,
        direction=_DIRECTIONS[facing[0][0]] if facing else None,
        kind=("private" if kind[1] else "public") if kind else None,
        frontage_m=float(frontage[1] or frontage[2]) if frontage else None,
    )


def parse_percentages(text: str) -> list[float]:
    """The figures of `50%・100%` or `建ぺい率:50%、容積率:100%`, without those in brackets."""
    return [float(figure) for figure in _PERCENT.findall(re.sub(r"\([^)]*\)?", "", fold(text)).replace(" %", "%"))]
