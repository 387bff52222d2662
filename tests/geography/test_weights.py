import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal import graph
from scipy.sparse.csgraph import connected_components

from geography import GeographyError, build_weights, to_gal

RULES = [("queen", {}), ("rook", {}), ("knn", {"nearest": 4}), ("distance", {"distance_m": 600})]


def grid(size, gap=0):
    """Squares of 100 m, named by row and column."""
    cells = {
        f"{row}{column}": shapely.box(100 * column, 100 * row, 100 * column + 100 - gap, 100 * row + 100 - gap)
        for row in range(size)
        for column in range(size)
    }
    return gpd.GeoSeries(cells, crs=6677)


def pairs(links):
    return {(one, other) for one, other in zip(links["focal"], links["neighbor"], strict=True) if one < other}


def neighbours(weights, code):
    return weights.links.loc[weights.links["focal"] == code, "neighbor"].tolist()


@pytest.mark.parametrize("gap", [0, 3])
def test_a_queen_counts_corners_and_a_rook_does_not(gap):
    assert neighbours(build_weights(grid(3, gap)), "11") == ["00", "01", "02", "10", "12", "20", "21", "22"]
    assert neighbours(build_weights(grid(3, gap), "rook"), "11") == ["01", "10", "12", "21"]


def test_a_stated_gap_is_obeyed():
    assert build_weights(grid(3, gap=3), gap_m=1).group_sizes == (1,) * 9


def test_a_band_links_the_centres_within_it():
    assert neighbours(build_weights(grid(5), "distance", distance_m=205), "00") == ["01", "02", "10", "11", "20"]


def test_nearest_areas_are_those_of_libpysal_made_symmetric():
    points = gpd.GeoSeries.from_xy(*np.random.default_rng(0).uniform(0, 5000, (2, 80)), crs=6677)
    theirs = graph.Graph.build_knn(points, k=5).adjacency.index
    assert pairs(build_weights(points.buffer(1), "knn", nearest=5).links) == {tuple(sorted(pair)) for pair in theirs}


@pytest.mark.parametrize(("rule", "options"), RULES)
def test_rows_add_up_to_one_and_links_run_both_ways(rule, options):
    links = build_weights(grid(4), rule, **options).links
    assert links.groupby("focal")["weight"].sum().tolist() == pytest.approx([1] * 16)
    assert 2 * len(pairs(links)) == len(links)


def test_each_disconnected_group_is_joined_to_its_nearest_area_and_reported():
    islands = {
        "a": shapely.box(350, 220, 400, 280),
        "b": shapely.box(400, 220, 450, 280),
        "c": shapely.box(0, -900, 50, -800),
    }
    weights = build_weights(gpd.GeoSeries(dict(grid(3)) | islands, crs=6677))
    assert weights.group_sizes == (9, 2, 1)
    assert weights.bridges.to_numpy().tolist() == [["00", "c", 800], ["22", "a", 50]]
    assert neighbours(weights, "c") == ["00"]


def test_a_ring_that_crosses_itself_keeps_its_neighbours():
    shapes = grid(3)
    shapes["11"] = shapely.Polygon([(100, 100), (200, 200), (200, 100), (100, 200)])
    assert len(neighbours(build_weights(shapes), "11")) == 8


def test_one_area_has_no_neighbours():
    for rule, options in RULES:
        assert build_weights(grid(1), rule, **options).links.empty


@pytest.mark.parametrize(
    ("shapes", "options", "message"),
    [
        (grid(2).iloc[:0], {}, "no areas"),
        (grid(2).iloc[[0, 0, 1]], {}, "more than one shape: 00"),
        (gpd.GeoSeries({"a": None, "b": shapely.box(0, 0, 1, 1)}), {}, "no shape: a"),
        (grid(2), {"rule": "distance"}, "distance_m"),
    ],
)
def test_unusable_input_is_named(shapes, options, message):
    with pytest.raises(GeographyError, match=message):
        build_weights(shapes, **options)


def test_libpysal_reads_the_gal_file(tmp_path):
    links = build_weights(grid(3).rename(lambda code: f"1{code}")).links
    (tmp_path / "areas.gal").write_text(to_gal(links))
    read = graph.read_gal(tmp_path / "areas.gal").adjacency.index
    assert {(str(one), str(other)) for one, other in read} == set(zip(links["focal"], links["neighbor"], strict=True))


def test_columbus_has_its_published_236_links(real_data):
    folder = real_data / "reference" / "columbus"
    columbus = gpd.read_file(folder / "columbus.geojson")
    links = build_weights(columbus.set_index(columbus["POLYID"].astype(int)).geometry).links
    assert len(links) == 236
    assert pairs(links) == {
        (one, other) for one, other in graph.read_gal(folder / "columbus.gal").adjacency.index if one < other
    }


def test_tokyo_becomes_one_component(real_areas):
    weights = build_weights(real_areas("tokyo23.geojson").set_index("area_code").geometry)
    assert (len(weights.group_sizes), len(pairs(weights.links)) - len(weights.bridges)) == (6, 9_468)
    matrix = graph.Graph.from_adjacency(weights.links).sparse
    assert (matrix.shape[0], connected_components(matrix)[0]) == (3_139, 1)


@pytest.mark.parametrize(("rule", "options"), RULES)
def test_shuffling_the_rows_changes_nothing(real_areas, rule, options):
    shapes = real_areas("yokosuka.geojson").set_index("area_code").geometry
    ordered, shuffled = (build_weights(s, rule, **options) for s in (shapes, shapes.sample(frac=1, random_state=1)))
    pd.testing.assert_frame_equal(ordered.links, shuffled.links)
    pd.testing.assert_frame_equal(ordered.bridges, shuffled.bridges)


@pytest.mark.parametrize("tolerance", [0.00002, 0.0001])
def test_shapes_simplified_one_by_one_keep_their_neighbours(real_areas, tolerance):
    shapes = real_areas("h27ka13112.zip").set_index("area_code").geometry
    true, found = (pairs(build_weights(s).links) for s in (shapes, shapes.simplify(tolerance)))
    assert len(true) == 794
    assert len(true - found) <= 8
    assert len(found - true) <= 40
