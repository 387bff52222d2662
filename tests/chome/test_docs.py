"""The reference pages, against the code that they describe."""

import re
import tomllib
from pathlib import Path

import typer.main

from chome.cli import build_app
from chome.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"
EXAMPLE = re.findall(r"```toml\n(.*?)```", (DOCS / "settings.md").read_text(encoding="utf-8"), re.DOTALL)[0]


def test_the_example_settings_are_the_defaults():
    assert Settings.model_validate(tomllib.loads(EXAMPLE)) == Settings()


def test_the_example_is_valid_with_every_line_in_force_and_names_every_key():
    settings = Settings.model_validate(tomllib.loads(re.sub(r"(?m)^# ", "", EXAMPLE)))
    tables = {"": settings, **settings.sources}
    tables |= {name: value for name, value in settings if hasattr(value, "model_fields_set")}
    missing = {f"{name}.{key}" for name, table in tables.items() for key in dict(table).keys() - table.model_fields_set}
    assert missing == set()


def test_every_command_has_a_section_with_exactly_its_options():
    page = (DOCS / "commands.md").read_text(encoding="utf-8")
    documented = {
        name: set(re.findall(r"--[a-z-]+", " ".join(re.findall(r"(?m)^\| `(.*?)`", section))))
        for name, section in re.findall(r"(?ms)^### `chome ([a-z-]+)`(.*?)(?=^##|\Z)", page)
    }
    assert documented == {
        name: {flag for option in command.params for flag in option.opts + option.secondary_opts if flag[0] == "-"}
        for name, command in typer.main.get_command(build_app()).commands.items()
    }
