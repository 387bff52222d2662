"""Says why a page has no listings: it is a challenge, an error, an empty result, or not what was expected."""

import re

from lxml import etree

from crawlers.pages.markup import Element, first_text, select, text_of
from crawlers.pages.page import Page

_CHALLENGE_TITLE = re.compile(
    r"just a moment|attention required|access denied|(?:human|bot) verification|captcha|are you a (?:human|robot)"
    r"|pardon our interruption|security check|アクセス[がを]?(?:制限|拒否|ブロック)|認証に?ご協力|認証中",
    re.IGNORECASE,
)
_CHALLENGE_TEXT = re.compile(
    r"ロボットでは|人間であること|アクセス[がを](?:一時的に)?(?:集中|制限|拒否|ブロック|遮断)"
    r"|不正なアクセス|自動(?:化された)?アクセス|ブラウザを確認"
    r"|verify(?:ing)? (?:that )?you(?: are|'re) (?:a )?(?:human|not)|checking your browser|unusual traffic",
    re.IGNORECASE,
)
_CHALLENGE_MARKUP = re.compile(r"captcha|cf[-_]chl|turnstile|awswaf|_incapsula_|challenge-(?:form|container)", re.I)
_ERROR = re.compile(r"エラー|見つかりません|メンテナンス|\berror\b|not found|maintenance", re.IGNORECASE)
_ENDED = re.compile(r"(?:掲載|公開|販売|募集)[がをは]?終了")
_NO_RESULTS = re.compile(
    r"(?:条件に[あ合]う|該当(?:する|の)?|一致する)物件[がは](?:ありません|ございません|見つかりません)"
    r"|(?:検索結果|該当(?:物件|件数)?)[ :：は]*0 ?件"
)
_BARE_PAGE_CHARS, _BARE_PAGE_LINKS = 600, 5


def challenge_in(root: Element) -> str | None:
    """A description of the page if it is a bot challenge. Captcha markup counts only where there is little else."""
    if found := _CHALLENGE_TITLE.search(first_text(root, "title")):
        return f'a challenge page ("{found[0]}")'
    if len(text := text_of(root)) > _BARE_PAGE_CHARS or len(select(root, "a[href]")) > _BARE_PAGE_LINKS:
        return None
    found = _CHALLENGE_TEXT.search(text)
    if not found and not select(root, "textarea"):
        found = _CHALLENGE_MARKUP.search(etree.tostring(root, encoding="unicode"))
    return f'a challenge page ("{found[0]}")' if found else None


def says_it_has_none(root: Element) -> bool:
    """Whether a page says that no home fits the search, or that the one asked for is gone."""
    text = text_of(root)
    return bool(_NO_RESULTS.search(text) or _ENDED.search(text) or _ERROR.search(first_text(root, "title")))


def empty_page(root: Element, otherwise: str, total: int | None = None) -> Page:
    """The `Page` for one with no listings, with the reason. A list that says that it is empty has no fault."""
    text, title = text_of(root), first_text(root, "title")
    if total == 0 or (total is None and _NO_RESULTS.search(text)):
        return Page(total=0)
    if _ERROR.search(title):
        return Page(fault=f'it is an error page, titled "{title[:60]}"')
    return Page(total=total, fault="it says that the listing has ended" if _ENDED.search(text) else otherwise)
