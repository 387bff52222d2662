"""Prices a user's places: where each is, which model answers, and what the user should know about the answer."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from chome.console import say
from chome.errors import InputError
from chome.home import Home
from chome.ingest.geocode import home_geocoder
from chome.jobs import today
from chome.land.models import FARTHEST_M, LandModel, in_yen
from chome.land.points import NUMBERS, SAME_POINT_M, attributes_of, decimal_year, read_appraisals
from chome.land.questions import read_questions
from chome.land.series import read_series
from estimation.land import FEWEST_POINTS, Places, Prediction
from geography import areas_of
from geography.metres import on_sphere

PRICES = ["price_yen_m2", "lower_yen_m2", "upper_yen_m2"]
FAR_M = 2_000
FAR_YEARS = 1.0
_FAULTS_SHOWN = 5
# An address that names no single area is priced at the centres of up to this many of its areas.
_CENTRES = 30


Notes = dict[int, list[str]]


def answer(home: Home, cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """The user's table `cells`, from the file `name`, with `PRICES` and a `note` on each row."""
    questions = read_questions(cells, name)
    faults = questions.loc[questions["fault"] != "", "fault"]
    if len(faults) and len(faults) == len(questions):
        raise InputError(f"{name}, row {faults.index[0]}: {faults.iloc[0]}. No row can be read.")
    appraisals = read_appraisals(home, today())
    if appraisals.empty:
        raise InputError('No official land prices are loaded. Get them with "chome fetch CODE" or "chome load FILE".')
    for row, fault in faults.head(_FAULTS_SHOWN).items():
        say(f"{name}, row {row}: {fault}. It has no price.")

    notes: Notes = {row: [fault] if fault else [] for row, fault in questions["fault"].items()}
    spots = _within_range(_located(home, questions.drop(faults.index), notes), appraisals, notes)
    series, prices = read_series(home), pd.DataFrame(np.nan, cells.index, PRICES)
    for use, asked in spots.groupby("use"):
        of_use = appraisals[appraisals["use"] == use]
        if of_use.empty:
            _note(notes, asked.index, f"no {use} points are loaded")
            continue
        prefecture = _nearest(of_use, asked)["prefecture_code"].groupby(level=0).transform("first")
        for code, rows in asked.groupby(prefecture.to_numpy()):
            points = of_use[of_use["prefecture_code"] == code]
            priced = _priced(LandModel(home, points, series), rows, notes)
            _note_attributes(rows, points, notes)
            prices.loc[priced.index] = priced
    if unpriced := int(prices[PRICES[0]].isna().sum()):
        say(f"{unpriced:,} of {len(prices):,} rows have no price; their notes say why.")
    kept = cells.rename(columns={column: f"input_{column}" for column in [*PRICES, "note"]})
    return kept.join(prices.astype("Int64")).assign(note=["; ".join(notes[row]) for row in cells.index])


def _note(notes: Notes, rows: pd.Index, text: str) -> None:
    for row in rows.unique():
        notes[row].append(text)


def _located(workspace: Home, questions: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The questions that have coordinates, and for the others a row at the centre of each area they may lie in."""
    exact = questions[["lon", "lat"]].notna().all(axis=1)
    spots, addresses = questions[exact].assign(exact=True), questions[~exact].drop(columns=["lon", "lat"])
    if addresses.empty:
        return spots
    if workspace.store.markets().empty:
        lack = 'an address needs boundaries: get them with "chome fetch CODE", or give lon and lat'
        if spots.empty:
            raise InputError(f"{lack[0].upper()}{lack[1:]}.")
        _note(notes, addresses.index, lack)
        return spots

    placed, areas = home_geocoder(workspace).place(addresses[["address"]]).fillna(""), workspace.store.areas()
    areas = areas.sort_values(["households", "area_code"], ascending=False)
    for row, resolution, why in placed[["resolution", "note"]].itertuples():
        if resolution == "none":
            notes[row].append(f"the address was not placed: {why}".removesuffix(": "))
        elif resolution != "area":
            notes[row].append(f"placed only in its {resolution}, so the interval is wider")
    centres = areas_of(placed, areas).groupby(level=[0, 1]).head(_CENTRES)[["lon", "lat"]]
    found = placed[["resolution", "area_code"]].join(centres, on=["resolution", "area_code"], how="inner")
    return pd.concat([spots, addresses.join(found, how="inner").assign(exact=False)])


def _nearest(appraisals: pd.DataFrame, spots: pd.DataFrame) -> pd.DataFrame:
    points = appraisals.drop_duplicates(["lon", "lat"])
    metres, nearest = KDTree(on_sphere(points["lon"], points["lat"])).query(on_sphere(spots["lon"], spots["lat"]))
    return points[["prefecture_code"]].iloc[nearest].assign(metres=metres).set_axis(spots.index)


def _within_range(spots: pd.DataFrame, appraisals: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    metres = _nearest(appraisals, spots)["metres"]
    least = metres.groupby(level=0).min()
    for row, distance in least[least > FARTHEST_M].items():
        limit = f"no price is given beyond {FARTHEST_M // 1000} km"
        notes[row].append(f"the nearest official point is {distance / 1000:,.1f} km away, and {limit}")
    return spots[metres.to_numpy() <= FARTHEST_M]


def _priced(model: LandModel, spots: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """A row with several spots gets the mean and the variance of their mixture."""
    position, year = on_sphere(spots["lon"], spots["lat"]), decimal_year(spots["date"])
    metres, nearest = model.sample.tree.query(position)
    at_point = spots["exact"].to_numpy() & (metres <= SAME_POINT_M)
    position[at_point] = model.sample.points_m[nearest[at_point]]
    found = model.predict(Places(position, year, attributes_of(spots)))
    gap = np.abs(year[:, None] - model.sample.dates).min(axis=1)
    columns = {"mean": found.mean, "variance": found.variance, "metres": metres, "years": gap}
    by_row = pd.DataFrame(columns, spots.index).groupby(level=0)
    rows = by_row.mean()
    for row, distance in rows.loc[rows["metres"] > FAR_M, "metres"].items():
        notes[row].append(f"warning: far from the data, {distance / 1000:,.1f} km from the nearest {model.use} point")
    for row, years in rows.loc[rows["years"] >= FAR_YEARS, "years"].items():
        notes[row].append(f"warning: far from the data, {years:,.1f} years from the nearest appraisal date")
    if len(model.sample.points_m) < FEWEST_POINTS:
        _note(notes, rows.index, f"warning: too few {model.use} points are loaded to check the interval")
    variance = rows["variance"] + by_row["mean"].var(ddof=0)
    return in_yen(Prediction(rows["mean"].to_numpy(), variance.to_numpy())).set_axis(rows.index)


def _note_attributes(spots: pd.DataFrame, points: pd.DataFrame, notes: Notes) -> None:
    stated, known = spots.loc[~spots.index.duplicated(), list(NUMBERS)], points[list(NUMBERS)]
    absent = np.isnan(attributes_of(stated)[:, : len(NUMBERS)])
    beyond = ((stated < known.min()) | (stated > known.max())).to_numpy() & ~absent
    names, use = np.array(NUMBERS), points["use"].iloc[0]
    for row, left_out, outside in zip(stated.index, absent, beyond, strict=True):
        if left_out.any():
            notes[row].append(f"{', '.join(names[left_out])} taken from nearby {use} points")
        if outside.any():
            notes[row].append(f"warning: {', '.join(names[outside])} beyond the range of the {use} points")
