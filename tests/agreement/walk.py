"""Walks a built site and one of its releases, and holds every figure that appears twice to agree within rounding."""

from tests.agreement import files
from tests.agreement.calculators import Offer, check_calculators
from tests.agreement.figures import Figures
from tests.agreement.pages import check_pages


def walk(site, release, browser, ask, folder):
    """`ask` runs a command in the site's home and returns its table. `folder` is for scratch files."""
    figures, offers = Figures(release), []
    files.check_release(figures)
    files.check_downloads(figures, site)
    files.check_json(figures, site)
    files.check_scripts_data(figures, site)
    files.check_exports(figures, ask)
    for page in check_pages(figures, site, files.downloaded_polarisation(figures, site)):
        if page.language.code == "ja":
            offers.append(Offer(page))
    check_calculators(figures, site, offers, page.root, browser, ask, folder)
    return figures
