"""Whose data a release rests on."""

from dataclasses import dataclass

from publishing.releases.release import ReleaseView

_LAND_SOURCES = ("mlit_l01", "mlit_l02")
_NATIONAL_STATION = "N02-"
# The source of a table that was loaded without one.
_UNNAMED = "listings"
_ADDRESSES = {
    "mlit": "https://www.reinfolib.mlit.go.jp/",
    "land": "https://nlftp.mlit.go.jp/ksj/",
    "census": "https://www.e-stat.go.jp/",
}


@dataclass(frozen=True)
class Credit:
    """`key` names a phrase in locales/credits.toml, which may mention `names`."""

    key: str
    url: str = ""
    names: str = ""


def credits_for(release: ReleaseView) -> list[Credit]:
    manifest = release.manifest
    if manifest.simulated:
        return [Credit("simulated")]
    found = []
    if "mlit" in manifest.sources:
        # A release does not record whether sales came by file or by the API, whose terms ask for the second line.
        found += [Credit("mlit", _ADDRESSES["mlit"]), Credit("mlit_api")]
    others = [source for source in manifest.sources if source not in ("mlit", _UNNAMED, *_LAND_SOURCES)]
    if _UNNAMED in manifest.sources:
        found.append(Credit("unnamed"))
    if others:
        found.append(Credit("others", names=", ".join(others)))
    if set(manifest.sources) & set(_LAND_SOURCES) or release.has("land_prices"):
        found.append(Credit("land", _ADDRESSES["land"]))
    if release.has("stations") and release.table("stations")["station_id"].str.startswith(_NATIONAL_STATION).any():
        found.append(Credit("railway", _ADDRESSES["land"]))
    return [*found, Credit("census", _ADDRESSES["census"]), Credit("post")]
