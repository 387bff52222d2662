import pytest

from chome.ingest.load import load

STOPS = [("東線", 1, "中央", 139.70, 35.60), ("東線", 2, "本町", 139.72, 35.60), ("北線", 1, "中央", 139.701, 35.601)]
STOPS += [("北線", 2, "本町", 139.70, 35.70)]


def table(header, stops=STOPS):
    return "\n".join([header, *(",".join(map(str, stop)) for stop in stops)]) + "\n"


@pytest.mark.parametrize("header", ["line,order,station,lon,lat", "路線名,順番,駅名,経度,緯度"])
def test_stops_of_one_name_are_one_station_only_if_they_are_close(write, home, header):
    load(home, [write("a.csv", table(header))], strict=True)
    ids = home.store.stations().groupby("station")["station_id"].nunique()
    assert ids.to_dict() == {"中央": 1, "本町": 2}


def test_without_an_order_a_line_runs_as_its_rows_do(write, home):
    stops = [(line, *rest) for line, _, *rest in STOPS[::-1]]
    (account,) = load(home, [write("a.csv", table("line,station,lon,lat", stops))])
    assert home.store.stations()["station"].tolist() == ["本町", "中央"] * 2
    assert "order of its rows" in account.notices[0]


def test_ekidata_groups_its_stations_and_lists_closed_ones(write, home):
    header = "station_cd,station_g_cd,station_name,line_cd,address,lon,lat,e_status,e_sort"
    stops = [(11, 11, "中央", 1, "港区", 139.7, 35.6, 0, 11), (21, 11, "中央", 2, "港区", 139.7, 35.6, 0, 21)]
    (account,) = load(home, [write("a.csv", table(header, [*stops, (22, 22, "跡", 2, "港区", 139.8, 35.6, 2, 22)]))])
    assert home.store.stations()["station_id"].tolist() == ["11", "11"]
    assert account.rejects == {"out_of_scope": 1}


def test_a_repeated_stop_is_a_duplicate_and_a_clashing_one_is_set_aside(write, home):
    stops = [*STOPS, STOPS[0], ("東線", 2, "別町", 139.8, 35.6)]
    (account,) = load(home, [write("a.csv", table("line,order,station,lon,lat", stops))])
    assert (account.rows_kept, account.duplicates, account.rejects) == (4, 1, {"conflict": 1})


def test_listings_that_name_their_line_and_place_are_not_stations(write, home):
    text = "date,property_type,price_yen,line,station,lon,lat\n2025-04-03,land,50000000,東線,中央,139.7,35.6\n"
    assert load(home, [write("a.csv", text)])[0].kinds == ["listings"]
