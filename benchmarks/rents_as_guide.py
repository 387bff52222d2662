"""Whether rents, as one more series in the combined index of flats, raise its chōme skill on listings it never saw."""

from dataclasses import replace

import pandas as pd

from benchmarks._harness import table
from benchmarks._markets import APPRAISALS, SALES, STATIONS
from benchmarks._rents import kept, released
from benchmarks.chome_skill import COMBINED, _cell, _home, inputs_of, listed, log_prices
from chome.home import Home
from chome.index.auxiliary_fits import auxiliary_rows, findings
from chome.index.chome_scores import ChomeScorer
from chome.index.stored_auxiliaries import from_period
from chome.jobs import Job
from chome.market.outputs import PRICES
from estimation.index.combined.auxiliary import RELATIONS, AuxiliarySeries

TRUST = {"With rents, as other listings": 0.0, "With rents, trusted within towns": 1.0}


def run() -> str:
    with kept("CSV") as folder, released() as release:
        inputs = inputs_of(home := _home(folder, [SALES, STATIONS, APPRAISALS]), COMBINED)
        rooms = PRICES.read(Home(release.path.parents[2]).work_folder(job := Job(release.index)))
        rows = auxiliary_rows(rooms.drop_duplicates(["area_code", "built_year", "period"]))
        # By quarter, since most months have no rents.
        found = from_period(findings(job.of_kind("combined"), rows, inputs.market, 0), inputs.periods[0])
        scorer = ChomeScorer(inputs.market, listed(folder.parent, inputs.market))
        skills = {"Without rents": scorer(log_prices(home, COMBINED, inputs))}
        for name, trust in TRUST.items():
            rents = AuxiliarySeries(job.index, replace(RELATIONS["other asking"], within_towns=trust), found)
            prices = replace(inputs.prices, auxiliaries=[*inputs.prices.auxiliaries, rents.until(len(inputs.periods))])
            skills[name] = scorer(log_prices(home, COMBINED, replace(inputs, prices=prices)))
    gains = pd.Series({name: _cell(skill.over(skills["Without rents"])) for name, skill in skills.items()})[1:]
    return table(
        [
            {"Index": name, "Chōme skill": _cell(one.skill()), "Paired gain": gains.get(name, "")}
            for name, one in skills.items()
        ]
    )
