"""Crawls of homes to let: a portal's list by building with its rooms' own pages, and an agency that has both kinds."""

from chome.home import Home
from tests.chome.crawling.portal import configure, crawl_together

LIST = "/chintai/kaku/sc_shiomi/"


def building(ids, has_next):
    sums = {"rent": "8.5万円", "administration": "5000円", "deposit": "-", "gratuity": "8.5万円"}
    prices = "".join(f'<span class="cassetteitem_price--{name}">{text}</span>' for name, text in sums.items())
    rooms = "".join(
        f'<tr class="js-cassette_link"><td><input name="bc" value="10{n}"><td><td>{n}階<td>{prices}'
        f'<td><span class="cassetteitem_menseki">25.1m<sup>2</sup></span><a href="/chintai/jnc_{n}/?bc=10{n}">詳細</a>'
        for n in ids
    )
    onward = f'<p class="pagination-parts"><a href="{LIST}?page=2">次へ</a></p>' if has_next else ""
    return (
        '<div class="paginate_set-hit">99件<span class="paginate_setitem-tip">物件総数です。</span></div>'
        '<div class="cassetteitem"><div class="cassetteitem_content-label">賃貸マンション</div><ul>'
        '<li class="cassetteitem_detail-col1">架空市本町１<li class="cassetteitem_detail-col3"><div>築5年</div>'
        f"<div>9階建</div></ul><table>{rooms}</table></div>{onward}"
    )


def detail(n):
    facts = {"所在地": "架空市本町１", "構造": "鉄筋コン", "築年月": "2019年3月", "SUUMO<br>物件コード": f"10{n}"}
    rows = "".join(f"<tr><th>{label}<td>{text}" for label, text in facts.items())
    rent = '<div class="property_view_note"><span class="property_view_note-emphasis">9万円</span></div>'
    return f'{rent}<table class="data_table">{rows}</table>'


def test_rents_are_crawled_where_they_are_asked_for_and_nowhere_else(site, folder):
    site.pages |= {LIST: building([1, 2], True), f"{LIST}?page=2": building([3], False)}
    site.pages |= {f"/chintai/jnc_{n}/?bc=10{n}": detail(n) for n in (1, 2, 3)}
    site.pages["/homes"] = "".join(
        f"<article><p>{price}<br>所在地：架空市新町<br>専有面積：{size}㎡</p></article>"
        for price, size in (("価格：2,980万円", 60), ("価格：1,980万円", 50), ("賃料：7万円", 30))
    )
    configure(folder, site, start_urls=[site.origin + LIST], details=True)
    configure(folder, site, "sells", spider="agency", start_urls=[f"{site.origin}/homes"])
    configure(folder, site, "lets", spider="agency", start_urls=[f"{site.origin}/homes"], rents=True)
    assert [crawl.cause for crawl in crawl_together(folder).values()] == [None] * 3
    found = Home(folder).store.observations()
    assert found.groupby(["source", "kind"])["price_yen"].agg(sorted).to_dict() == {
        ("lets", "rent"): [70_000],
        ("portal", "rent"): [85_000] * 3,
        ("sells", "asking"): [19_800_000, 29_800_000],
    }
    rooms = found[found["source"] == "portal"].sort_values("storey")
    columns = ["storey", "fee_yen", "deposit_yen", "key_money_yen", "building_storeys", "built_year", "structure"]
    assert rooms[columns].to_numpy().tolist() == [[n, 5000, 0, 85_000, 9, 2019, "rc"] for n in (1, 2, 3)]
