"""The pipeline's spillover model on Tokyo's house sales, as `chome spillover --table` prints it."""

from benchmarks._markets import tokyo
from chome.index.neighbours import adjacency
from chome.own_tables.spillover import as_text
from chome.spillovers.towns import town_model, town_table
from estimation.spillover import fit


def run() -> str:
    inputs, _ = tokyo()
    towns = town_table(inputs)
    result = fit(town_model(towns, adjacency(inputs.market, "town", towns.index)))
    return "\n".join(["```text", as_text(result), *result.notes, "```"])
