"""`chome value` on sales from years before the index begins, beside the index with no reference series."""

from unittest.mock import patch

from benchmarks._dates import TYPES, kept_folder, loaded, released, sales_of, scored
from benchmarks._harness import DATA, table
from benchmarks._markets import WARDS
from estimation.valuation.carrying import Course


def run() -> str:
    rows = []
    with kept_folder() as folder:
        of_2014 = loaded(folder / "tokyo-2014", [WARDS, DATA / "transactions" / "tokyo_2014q2_en.csv"])
        tokyo, okinawa = released(folder, "tokyo"), released(folder, "okinawa")
        cases = {
            "Tokyo's wards, 2018–23": (tokyo, "13", of_2014, (2014, 2014), "2014Q2"),
            "Okinawa, 2016–21": (okinawa, "47", okinawa, (2008, 2012), "2008–12"),
        }
        for name, (home, code, holder, years, when) in cases.items():
            for kind, homes in TYPES.items():
                sales = sales_of(holder, index := f"{code}-{kind}-transaction", *years)
                row = {"Index": f"{name}, {homes}", "Sales": f"{len(sales):,} of {when}"}
                row["`chome value`"] = scored(home, index, sales)
                with patch("chome.index.carrying._course_before", return_value=Course()):
                    rows.append(row | {"By steady drift, with no guide": scored(home, index, sales)})
    return table(rows) + "\n\nEach cell is the median of value over price, and the share that the 90% intervals hold."
