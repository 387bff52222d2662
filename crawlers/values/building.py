"""What stands on the land: its type, layout, storey and structure."""

import re

from crawlers.values.scope import ONE_BLOCK
from crawlers.values.text import squeeze

_TYPES = (
    ("other", r"^(?!.*売).*(?:賃貸(?!中|併用)|貸し?[家地間]|借家|rent(?:al)?$)"),
    (
        "other",
        rf"{ONE_BLOCK}(?!のみ|限)|(?:アパート|ビル|倉庫|工場|駐車場)(?!用地|付|あり|有|ト)|apartmentb",
    ),
    (
        "other",
        r"(?:店舗|事務所)(?![付併兼])|農地(?!付)|林地|山林(?!付)|旅館|ホテル|共同住宅|底地|持分|^(?:田|畑|原野|田畑)$",
    ),
    (
        "other",
        r"^売?(?:事業用|収益|投資用?)(?:物件|建物|不動産)?$|保養所|社員寮|ペンション|民宿|診療所|医院(?![付併兼])|持ち分",
    ),
    (
        "other",
        r"warehouse|factory|hotel|farmland|(?:whole|entire)(?:\w*)(?:building|block)|blockof|apartmentcomplex|multi-?family"
        r"|^(?:shop|store|retail|office|commercial|parking)(?!.*(?:land|house|home|residence))",
    ),
    ("land", r"(?:古家|古屋|上物|廃屋)(?:付|あり|有)|(?:戸建て?|住宅|マンション|別荘)用?地"),
    ("condo", r"マンション|区分|公団|condo|apartment|flat|mansion"),
    (
        "house",
        r"戸建|住宅|一軒家|テラスハウス|タウンハウス|ログハウス|建売|民家|売り?家|空き?[家屋]|別荘|家屋|平屋|町家",
    ),
    ("house", r"居宅|住居|建物(?!な|無)|house|kodate|detached|villa|akiya"),
    ("land", r"土地|宅地|売り?地|分譲地|用地|更地|空き?地|雑種地|land|tochi|plot"),
)
_STRUCTURES = (
    ("src", r"SRC|鉄骨鉄筋"),
    ("rc", r"RC|鉄筋|コンクリート造|PC造"),
    ("light_steel", r"軽量鉄骨|軽鉄|^LS|LIGHT_?STEEL"),
    ("steel", r"鉄骨|^S(?:造|$|[,、0-9])|STEEL"),
    ("wood", r"木造|木質|2[X×]4|ツーバイ|^W(?:造|$|[,、0-9])|WOOD"),
    ("block", r"ブロック|^C?B(?:造|$|[,、])|BLOCK"),
)
_LAYOUT = re.compile(r"(?<![0-9])([0-9]{1,2})(S*)(R|L*D*K+|LD|L|D)(?:\+([0-9]?)(S|納戸))?")


def parse_property_type(text: str) -> str | None:
    """`house`, `condo` or `land`; `other` for what is plainly none of them, such as a shop or a whole block."""
    text = squeeze(text).lower()
    return next((name for name, pattern in _TYPES if re.search(pattern, text)), None)


def parse_layout(text: str) -> str | None:
    """One spelling for each layout: `2SLDK` and `2LDK+S（納戸）` are both `2LDK+S`, and ワンルーム is `1R`."""
    text = squeeze(text).upper().replace("ワンルーム", "1R")
    found = list(_LAYOUT.finditer(text))
    if not found or len({match[0] for match in found}) > 1:
        return None
    rooms, leading, shared, count, trailing = found[0].groups()
    stores = len(leading) + (int(count or 1) if trailing else 0)
    return f"{int(rooms)}{shared}" + ("" if not stores else "+S" if stores == 1 else f"+{stores}S")


def parse_storey(text: str) -> int | None:
    """The floor that a flat is on, negative below ground. `22階建` is the block's height, not a floor."""
    text = re.sub(r"(?:地上)?[0-9]+階(?:地下[0-9]+階)?付?建|地上[0-9]+階(?:地下[0-9]+階)?", "/", squeeze(text))
    if bare := re.fullmatch(r"(-?[0-9]{1,2})(?:\.0)?", text):
        return int(bare[1])
    found = re.search(r"(地下|B)?(?<![0-9])([0-9]{1,2})(?:階|F)", text)
    return int(found[2]) * (-1 if found[1] else 1) if found else None


def parse_structure(text: str) -> str | None:
    """`wood`, `light_steel`, `steel`, `rc`, `src` or `block`. Of a mixed structure, the one named first."""
    text = squeeze(text).upper()
    named = [(found.start(), name) for name, pattern in _STRUCTURES if (found := re.search(pattern, text))]
    return min(named, key=lambda pair: pair[0])[1] if named else None
