import pytest

from chome.home import Home
from chome.scheduling.notices import notify_failure
from tests import servers


@pytest.mark.parametrize(("statuses", "posts", "logged"), [([503], 2, False), ([500] * 3, 3, True)])
def test_a_notice_is_tried_again_and_its_secret_address_is_never_logged(
    tmp_path, monkeypatch, capsys, statuses, posts, logged
):
    with servers.webhook(*statuses) as (url, received):
        monkeypatch.setenv("CHOME_WEBHOOK_URL", url)
        notify_failure(Home(tmp_path), dag="chome_crawl", run="r", task="crawl", subject="portal", error="<!channel>")
    assert len(received) == posts
    assert received[0]["text"] == "chome_crawl failed at crawl for portal in run r: &lt;!channel&gt;"
    log = capsys.readouterr().err
    assert ("could not be sent" in log, "secret-token" in log) == (logged, False)
