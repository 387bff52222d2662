import pytest

from chome.home import Home


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / "in" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
        return path

    return write


@pytest.fixture
def home(tmp_path):
    return Home(tmp_path / "home")
