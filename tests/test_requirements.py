"""What the product asks to have installed."""

import configparser
import re
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PACKAGES = ("chome", "crawlers", "dags", "estimation", "geography", "publishing")


def declared():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg", "utf-8")
    lists = [setup["options"]["install_requires"], *setup["options.extras_require"].values()]
    return [Requirement(line) for lines in lists for line in lines.split("\n") if line]


def test_a_message_advises_installing_only_what_is_declared_since_we_are_on_no_index():
    sources = (path.read_text("utf-8") for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    advised = {name for source in sources for name in re.findall(r"""pip install \\?["']?([^"'\\ ]+)""", source)}
    assert advised and set(map(Requirement, advised)) <= set(declared())


def test_no_scikit_learn_is_allowed_that_is_newer_than_the_one_whose_private_trees_are_tested():
    locked = re.search(r"^scikit-learn==(\d+)\.(\d+)", (ROOT / "requirements.txt").read_text("utf-8"), re.MULTILINE)
    (allowed,) = (one.specifier for one in declared() if one.name == "scikit-learn")
    major, minor = map(int, locked.groups())
    assert f"{major}.{minor}" in allowed and f"{major}.{minor + 1}" not in allowed
