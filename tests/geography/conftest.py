import zipfile
from functools import cache

import pytest

from geography import read_boundaries


@pytest.fixture(scope="session")
def real_areas(real_data, tmp_path_factory):
    """Reads one of the real boundary files, once."""

    @cache
    def read(name):
        path = real_data / "boundaries" / name
        if path.suffix == ".zip":
            folder = tmp_path_factory.mktemp("boundaries")
            with zipfile.ZipFile(path) as archive:
                archive.extractall(folder)
            path = next(folder.rglob("*.shp"))
        return read_boundaries(path).areas

    return read
