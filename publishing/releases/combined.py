"""The kinds of price that a combined index rests on."""

from dataclasses import dataclass

from publishing.releases.places import Place
from publishing.releases.release import ReleaseView


@dataclass(frozen=True)
class Series:
    """One input series. `role` is sale, helps or none. `lead_months` is negative for a lag, and 0 if not known."""

    name: str
    property_type: str
    kind: str
    role: str
    n_prices: int
    lead_months: int


def series_of(release: ReleaseView, *roles: str) -> list[Series]:
    """A combined index's input series, or only those with these roles. Any other index has none."""
    found = [
        Series(
            fields["name"],
            fields["property_type"],
            fields["kind"],
            "sale" if fields["role"] == "sale" else "helps" if fields["helps"] else "none",
            fields["n_prices"],
            round(fields["lead_months"] or 0),
        )
        for fields in (release.document("series") or {}).get("series", ())
    ]
    return [series for series in found if not roles or series.role in roles]


def counts(release: ReleaseView, area: Place) -> list[tuple[Series, int, int, int]]:
    """For each series that counts: its prices in an area, those that name only its town, and its municipality's."""
    own, wider = ({row.series: row for row in release.about("evidence", one)} for one in (area, area.ancestors[-1]))

    def count(rows: dict, series: Series, column: str) -> int:
        return int(getattr(rows.get(series.name), column, 0) or 0)

    return [
        (series, count(own, series, "n_obs"), count(own, series, "n_town"), count(wider, series, "n_obs"))
        for series in series_of(release, "sale", "helps")
    ]
