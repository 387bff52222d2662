import os
import shutil
import subprocess
import sys
from importlib.resources import files

from chome.releases import list_releases
from tests.chome import market


def test_the_index_dag_ends_in_success_with_a_release_and_a_site(published_market, tmp_path):
    shutil.rmtree(published_market.site)
    shutil.rmtree(published_market.releases)
    environment = os.environ | {
        "CHOME_HOME": str(published_market.path),
        "AIRFLOW_HOME": str(tmp_path / "airflow"),
        "AIRFLOW__CORE__DAGS_FOLDER": str(files("chome.dags")),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
    }
    for arguments in (["db", "migrate"], ["dags", "test", "chome_index"]):
        done = subprocess.run([sys.executable, "-m", "airflow", *arguments], env=environment, capture_output=True)
        assert done.returncode == 0, done.stdout.decode() + done.stderr.decode()
    assert b"state=success" in done.stdout + done.stderr
    assert [release.index for release in list_releases(published_market)] == [market.INDEX]
    assert (published_market.site / "index.html").exists()
