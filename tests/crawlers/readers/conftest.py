import pandas as pd
import pytest

from crawlers.files import Member
from crawlers.readers import ListingOptions, read_member


@pytest.fixture
def read(tmp_path):
    """Reads a table given as text, or as one dictionary for each row."""

    def read(*rows, **options):
        path = tmp_path / "table.csv"
        path.write_text(rows[0] if isinstance(rows[0], str) else pd.DataFrame(rows).to_csv(index=False), "utf-8")
        (reading,) = read_member(Member(path.name, path), ListingOptions(**options))
        return reading

    return read
