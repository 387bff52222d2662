"""`chome value` on Tokyo's sales of 2024 and 2025, from indexes that end in mid-2023, beside steady drift."""

from unittest.mock import patch

from benchmarks._dates import TYPES, kept_folder, loaded, released, sales_of, scored
from benchmarks._harness import DATA, table
from benchmarks._markets import WARDS
from estimation.valuation.carrying import Course

MOST_SALES = 6000


def run() -> str:
    rows = []
    with kept_folder() as folder:
        later = loaded(folder / "tokyo-2025", [WARDS, DATA / "japan" / "tokyo23_2020_2025.zip"])
        home = released(folder, "tokyo")
        for kind, homes in TYPES.items():
            for year in (2022, 2024, 2025):
                sales = sales_of(later, index := f"13-{kind}-transaction", year, year)
                sales = sales.sample(min(len(sales), MOST_SALES), random_state=0)
                row = {"Sales": f"{len(sales):,} {homes} of {year}", "`chome value`": scored(home, index, sales)}
                with patch("chome.index.carrying.course_after", return_value=Course()):
                    rows.append(row | {"By steady drift": scored(home, index, sales)})
    return table(rows) + (
        "\n\nEach cell is the median of value over price, and the share that the 90% intervals hold. The sales of 2022 "
        "lie inside the index, and show what this file's missing attributes cost by themselves."
    )
