"""Who runs the site, and what a wrong address shows."""

from tests.chome import market

ADDRESS = '[site]\nbase_url = "https://example.org/prices/"'


def test_a_public_site_names_its_operator_or_publishing_warns(published_market, chome):
    site = published_market.site
    assert "site.operator" not in chome("publish").err
    assert '<a href="/en/index.html">' in (site / "404.html").read_text("utf-8")
    market.configure(published_market, ADDRESS)
    assert "site.operator" in chome("publish").err

    market.configure(published_market, f'{ADDRESS}\noperator = "架空<b>研究所"')
    outcome = chome("publish")
    assert outcome.code == 0 and "site.operator" not in outcome.err
    for page in ("index.html", "areas/13299001001/index.html", "404.html"):
        assert "運営とデータの加工：架空&lt;b&gt;研究所" in (site / page).read_text("utf-8")
    assert "processed, by 架空&lt;b&gt;研究所" in (site / "en/index.html").read_text("utf-8")
    assert '<a href="https://example.org/prices/index.html">' in (site / "404.html").read_text("utf-8")
    assert "404.html" not in (site / "sitemap.xml").read_text()
