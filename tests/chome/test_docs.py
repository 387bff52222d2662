"""The manual, against the code that it describes. docs/maintainers.md says which examples are run."""

import ast
import inspect
import re
import runpy
import shlex
import tarfile
import tomllib
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest
import typer.main
from matplotlib import pyplot

import chome as package
from chome.cli import build_app
from chome.settings import Settings
from crawlers.pages import parse_html
from crawlers.records import RECORD_COLUMNS
from publishing.graphics import layers
from publishing.language import phrases
from publishing.releases.manifest import read_manifest
from publishing.releases.release import ReleaseView

pytestmark = pytest.mark.xdist_group("docs")
ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [*ROOT.glob("README*.md"), *DOCS.rglob("*.md")]
SMALL_DEMO = ROOT / "tests/released/0.1.0+8ac5733/home.tar.xz"


def blocks(page):
    """The language, any title and the text of each fenced block."""
    return re.findall(r'(?ms)^```(\w*)(?: title="(.+?)")?\n(.*?)^```', page.read_text("utf-8"))


def arguments(line):
    """Of a `chome` command, up to any comment or pipe."""
    return list(takewhile(lambda word: word not in ("|", ">"), shlex.split(line, comments=True)))[1:]


def has_examples(page):
    return any(language in ("console", "python") for language, _, _ in blocks(page))


@pytest.fixture
def demo_home(tmp_path, monkeypatch):
    """The demo's city with 20 areas, already released, since the demo itself takes minutes."""
    with tarfile.open(SMALL_DEMO) as archive:
        archive.extractall(tmp_path, filter="data")
    monkeypatch.chdir(tmp_path)
    yield (tmp_path / "home").rename(tmp_path / "demo-home")
    pyplot.close("all")


@pytest.fixture
def follow(demo_home, chome):
    """Does what a page says, and returns the names that its Python defined."""

    def run(page):
        names = {}
        for language, title, text in blocks(page):
            if title:
                with Path(title).open("a", encoding="utf-8") as file:
                    file.write(text)
            elif language == "python":
                exec(text, names)
            elif language == "console":
                for line, shown in re.findall(r"(?m)^\$ (chome .*)\n(?!\$)(.*)", text):
                    outcome = chome(*arguments(line), home=demo_home)
                    assert outcome.code == 0, outcome.err
                    if re.fullmatch(r"\w+(,\w+)+", shown):
                        assert outcome.out.splitlines()[0] == shown
        return names

    return run


def test_the_generated_reference_is_up_to_date():
    renewed = runpy.run_path(str(DOCS / "generate.py"))["renewed"]()
    stale = [page.name for page, text in renewed.items() if text != page.read_text("utf-8")]
    assert not stale, f'The code has changed since docs/reference/{stale} were generated. Run "make docs".'


def test_the_tutorial_leads_to_a_plot_and_a_valued_book(follow):
    assert str(follow(DOCS / "start/tutorial.md")["honmachi"].index[-1]) == "2025-12"
    assert Path("honmachi.png").stat().st_size > 10_000
    assert "99-house" in Path("book/loans.csv").read_text("utf-8") and Path("book/report.html").exists()


def test_the_python_guide_gives_what_it_says(follow):
    names = follow(DOCS / "how-to/python.md")
    assert len(names["fastest"]) == 3 and names["drawn"].loc["2025-06", "index"] == 100
    assert names["chance_of_growing_most"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in sorted([*DOCS.glob("start/*.md"), *DOCS.glob("how-to/*.md")])
        if has_examples(page) and page.stem not in ("tutorial", "python")
    ],
    ids=lambda page: page.stem,
)
def test_a_guides_examples_succeed_and_print_the_columns_shown(follow, page):
    follow(page)


def test_every_command_in_a_shell_example_takes_the_options_shown():
    group = typer.main.get_command(build_app())
    scripts = [text.replace("\\\n", " ") for page in PAGES for language, _, text in blocks(page) if language == "sh"]
    lines = [line for script in scripts for line in re.findall(r"(?m)^chome (?!--version).*", script)]
    assert len(lines) > 40
    for line in lines:
        words = arguments(line)
        name, *rest = words[2:] if words[0] == "--home" else words
        assert name in group.commands, line
        group.commands[name].make_context(name, rest)


def test_every_example_of_settings_is_valid():
    examples = [text for page in PAGES for language, _, text in blocks(page) if language == "toml"]
    assert len(examples) > 15
    for example in examples:
        Settings.model_validate(tomllib.loads(example))


def test_the_dictionary_explains_every_column_of_an_observation():
    section = (DOCS / "reference/data-dictionary.md").read_text("utf-8").partition("### `observations`")[2]
    explained = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\| (.*?) \|", section.partition("\n##")[0])))
    assert set(RECORD_COLUMNS) - set(explained) == {"record_key"}


def test_the_reference_has_an_example_of_each_function_of_the_api():
    functions = [getattr(package, name) for name in package.__all__]
    docstrings = [inspect.getdoc(one) for one in functions if one.__module__.startswith(("chome.api", "chome.valuing"))]
    assert docstrings and all({"Args:", "Returns:", "Example:"} <= set(text.split()) for text in docstrings)


def test_each_message_in_the_guide_to_errors_is_one_that_the_code_has():
    trees = (ast.parse(path.read_bytes()) for name in ("chome", "crawlers") for path in (ROOT / name).rglob("*.py"))
    texts = "\n".join(str(node.value) for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    cells = re.findall(r"(?m)^\| (`.*?) \|", (DOCS / "how-to/errors.md").read_text("utf-8"))
    messages = re.findall(r"`(.+?)`", " ".join(cells))
    assert messages and [message for message in messages if message not in texts] == []


def maintainers_example(containing):
    (text,) = (text for _, _, text in blocks(DOCS / "maintainers.md") if containing in text)
    return text


def test_the_maintainers_map_layer_has_a_figure_and_range_for_each_area(demo_home):
    names = dict(vars(layers))
    exec(maintainers_example("def _size_premium"), names)
    release = package.find_release(package.Home(demo_home), "99-house-asking")
    (layer,) = names["_size_premium"](ReleaseView([read_manifest(release.path)]))
    value, lower, upper = np.moveaxis(layer.figures, -1, 0)
    assert value.shape == (1, 20) and (lower < value).all() and (value < upper).all()
    assert len(layer.shades()[0]) == 20 and layer.unit in phrases()


def test_the_maintainers_portal_reads_its_page():
    names = {}
    exec(maintainers_example("def read_list"), names)
    page = names["read_list"](parse_html(maintainers_example("<article").encode()))
    assert (page.total, page.has_next) == (1, False)
    assert [(one["source_id"], one["price_yen"], one["land_m2"]) for one in page.listings] == [
        ("B-17", 54_800_000, 120.5)
    ]
