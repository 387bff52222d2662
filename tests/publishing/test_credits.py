"""The credit lines that the data's terms ask for."""

import pandas as pd
import pytest

from crawlers.records import NATIONAL_ID_PREFIX
from publishing.releases.credits import credits_for
from publishing.releases.manifest import read_manifest
from publishing.releases.release import ReleaseView
from tests.publishing.extras import add_extras
from tests.publishing.simulated import write_release


@pytest.mark.parametrize(("prefix", "is_credited"), [(NATIONAL_ID_PREFIX, True), ("", False)])
def test_the_ministrys_railway_data_is_credited_only_where_the_stations_are_its(tmp_path, prefix, is_credited):
    release = add_extras(write_release(tmp_path, simulated=False, sources=["mlit"]))
    stations = pd.read_parquet(release / "stations.parquet")
    stations.assign(station_id=prefix + stations["station_id"]).to_parquet(release / "stations.parquet")
    keys = [credit.key for credit in credits_for(ReleaseView([read_manifest(release)]))]
    assert ("railway" in keys) == is_credited
    assert {"mlit", "land", "census"} <= set(keys)
