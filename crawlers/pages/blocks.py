"""Groups the facts on a page into listings, by how the markup nests them.

Working up from the leaves, neighbouring facts join until one contradicts another. A summary and the full table below it
thus become one listing, and two cards stay two. What a group of cards shares, such as a block's address, goes to each.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, groupby, pairwise

from crawlers.pages.furniture import heads_other_homes, holds_other_homes, is_a_choice, is_search_form
from crawlers.pages.markup import BLOCKS, UNSEEN, Element, text_of
from crawlers.pages.page import Listing
from crawlers.pages.pairs import Pair, after_label, in_line, labels_of, pair_up, unlabelled
from crawlers.pages.prices import (
    NO_UNIT,
    PARTS,
    are_side_by_side,
    has_rivals,
    is_total,
    lacks_a_unit,
    leading_price,
    named_by_value,
    outweighs_its_parts,
    with_the_whole_first,
)
from crawlers.values import field_for, read_listing
from crawlers.values.amounts import SEVERAL_PRICES, one_price_of, parse_price
from crawlers.values.fields import NO_PRICE_LABEL
from crawlers.values.scope import is_sold
from crawlers.values.text import squeeze

TWO_PRICES = f"price: {SEVERAL_PRICES}"

_SIZES = ("floor_m2", "land_m2", "area")
_ONCE = ("price_yen", "address", "floor_m2", "land_m2", "source_id", "total", *PARTS)
_AGENT = re.compile(
    r"商号|会社名|社名|店舗名|免許|宅建|宅地建物取引|営業時間|定休日|代表者|株式会社|有限会社|^(?:TEL|FAX|電話)", re.I
)
# What only a search form or a feature tag says of a size, a price or a walk.
_BOUND = re.compile(r"[0-9] ?[^0-9 ]{0,4} ?(?:以上|以下|以内|未満|超)")
_CHEAP = re.compile(r"[1-9][0-9]万円(?:\(税込み?\))?")

_LONGEST_CHOICE = 40
_DEEPEST = 200


@dataclass
class Block:
    """A group of facts. `pairs` are labelled and `guesses` are not. A `closed` block is a card, and takes in no more.

    `cheap` are figures that are small enough to be fees, or have words after them. One is the price if no other is.
    """

    pairs: list[Pair] = field(default_factory=list)
    guesses: list[Pair] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)
    element: Element | None = None
    closed: bool = False
    cheap: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.pairs = list(map(named_by_value, self.pairs))

    def _labelled(self, unlabelled_price: str | None) -> Listing:
        pairs = [pair for pair in with_the_whole_first(self.pairs) if not lacks_a_unit(pair)]
        if unlabelled_price and outweighs_its_parts(unlabelled_price, pairs):
            pairs = [pair for pair in pairs if field_for(pair[0]) not in PARTS]
        # 住所 may be the agent's address where 所在地 is the home's.
        labelled = read_listing(sorted(pairs, key=lambda pair: ("住所" in pair[0], "坪" in pair[0])))
        if has_rivals(pairs):
            labelled.pop("price_yen", None)
            labelled["note"] = TWO_PRICES
        bare = next(filter(lacks_a_unit, self.pairs), None)
        if bare and not unlabelled_price and labelled.get("note") == NO_PRICE_LABEL:
            labelled["note"] = f'price "{squeeze(bare[1])}": {NO_UNIT}'
        return labelled

    def columns(self) -> Listing:
        prices = [text for label, text in self.guesses if label == "価格"]
        price = one_price_of(prices)
        labelled = self._labelled(price)
        if labelled.get("note") != NO_PRICE_LABEL:
            prices, price = [], None
        others = [pair for pair in self.guesses if pair[0] not in ("種別", "価格")]
        guessed = read_listing([("価格", price), *others] if price else others)
        if prices:
            labelled["note"] = guessed.get("note") if price else TWO_PRICES
        if "station" in labelled:
            guessed = {name: value for name, value in guessed.items() if name not in ("line", "walk_min", "bus_min")}
        columns = guessed | labelled
        return {name: value for name, value in columns.items() if name != "note" or "price_yen" not in columns}

    def badges(self) -> str:
        """Words such as 中古戸建 that stand by themselves. They may be this home's type, or a menu."""
        return " ".join(text for label, text in self.guesses if label == "種別")

    def fields(self) -> set[str | None]:
        """The fields that it gives. A part of the price counts as a price."""
        found = self._named()
        return found if found.isdisjoint(PARTS) else found | {"price_yen"}

    def _named(self) -> set[str | None]:
        return {field_for(label) for label, _ in chain(self.pairs, self.guesses)}

    def has_only_parts(self) -> bool:
        return "price_yen" in self.fields() - self._named()

    def is_home(self) -> bool:
        found = self.fields()
        return "price_yen" in found and not found.isdisjoint((*_SIZES, "layout"))

    def absorb(self, other: "Block") -> None:
        self.pairs, self.guesses = self.pairs + other.pairs, self.guesses + other.guesses
        self.marks |= other.marks
        self.cheap = self.cheap + other.cheap
        self.element = other.element if self.element is None else self.element


def find_blocks(element: Element, depth: int = 0) -> list[Block]:
    if element.tag in UNSEEN or element.tag in ("head", "nav") or depth > _DEEPEST or is_a_choice(element):
        return []
    rows = _column_table(element) if element.tag == "table" else []
    blocks = _combine(rows or _children(element, depth))
    for block in blocks:
        found = block.fields()
        if len(block.cheap) == 1 and "price_yen" not in found and "address" in found and found & set(_SIZES):
            block.guesses = [*block.guesses, ("価格", block.cheap[0])]
    if is_search_form(element) and not any(block.is_home() for block in blocks):
        return []
    if len(homes := [block for block in blocks if block.is_home()]) == 1 and not homes[0].closed:
        homes[0].element = element if homes[0].element is None or "link" not in homes[0].marks else homes[0].element
        homes[0].marks |= {"link"} if next(element.iter("a"), None) is not None else set()
    if homes and holds_other_homes(element, len(homes)):
        _set_aside(homes)
    is_office = element.tag in ("footer", "address") and not any("price_yen" in block.fields() for block in blocks)
    return [] if is_office else [block for block in blocks if not _is_the_agent(block)]


def _set_aside(blocks: list[Block]) -> None:
    for block in blocks:
        block.marks.add("aside")
        block.closed = True


def _is_the_agent(block: Block) -> bool:
    found = block.fields()
    return "agent" in block.marks and "address" in found and found <= {"address", "access", "station", None}


def _children(element: Element, depth: int) -> list[Block]:
    """The blocks of each child in turn. Text and inline children are read as lines."""
    blocks: list[Block] = []
    taken: list[Element] = []
    line, under_heading = element.text or "", False
    for child in element:
        if child in taken:
            line += "" if child.tag not in BLOCKS else child.tail or ""
            continue
        if is_a_choice(child) or (child.tag == "input" and child.get("type") in ("checkbox", "radio")):
            line += "" if len((child.tail or "").strip()) < _LONGEST_CHOICE else child.tail
            continue
        pairs, taken = after_label(child)
        if not pairs and child.tag not in BLOCKS and all(node.tag not in BLOCKS for node in child.iter()):
            inner = [] if child.tag in UNSEEN else _children(child, depth + 1) if depth < _DEEPEST else []
            if not any(block.pairs for block in inner):
                inner = [_in_its_line(block, line, child.tail or "") for block in inner]
                blocks += [block for block in inner if child.tag != "a" or "sold" not in block.marks]
                line += ("" if child.tag in UNSEEN else text_of(child)) + (child.tail or "")
                continue
        blocks += _read_line(line)
        line = "" if pairs and child.tag not in BLOCKS else child.tail or ""
        if pairs:
            blocks.append(Block(pairs))
        elif child.tag in ("th", "dt"):
            # The value of a label that means nothing here, such as 管理費 or 頭金, must not be guessed at.
            value = child.getnext()
            blocks += _read_line(text_of(child))
            if value is not None and value.tag in ("td", "dd") and text_of(child):
                inner = find_blocks(value, depth + 1)
                blocks += [block for block in inner if block.pairs or block.is_home()]
                taken = [value]
        else:
            under_heading |= heads_other_homes(child)
            found = find_blocks(child, depth + 1)
            _set_aside([block for block in found if under_heading and block.is_home()])
            blocks += [block for block in found if not under_heading or block.pairs or block.is_home()]
    return blocks + _read_line(line)


def _in_its_line(block: Block, before: str, after: str) -> Block:
    """Drop a guessed price if the words around it show that it is none, as in `<b>100万円</b>値下げ`."""
    words = re.split("[0-9０-９円]", before)[-1][-12:]
    guesses = [
        (label, text)
        for label, text in block.guesses
        if label != "価格" or parse_price(text) == parse_price(words + text + after.strip()[:3])
    ]
    return replace(block, guesses=guesses, cheap=[])


def _read_line(line: str) -> list[Block]:
    if not (plain := squeeze(line)):
        return []
    marks = {mark for mark, found in (("agent", _AGENT.search(plain)), ("sold", is_sold(plain))) if found}
    blocks = [Block([pair]) for pair in in_line(line) if _says_something(pair)]
    guesses = list(unlabelled(line))
    guesses = [pair for pair in guesses if not _BOUND.search(pair[1])]
    cheap = [plain] if _CHEAP.fullmatch(plain) else []
    if "円" in plain and all(label != "価格" for label, _ in guesses) and (price := leading_price(line)):
        cheap = [price]
    if guesses or marks or cheap:
        blocks.append(Block(guesses=guesses, marks=marks, cheap=cheap))
    return blocks


def _says_something(pair: Pair) -> bool:
    """Whether a pair in running text has a real value. 価格 or 所在地 may be only the start of a sentence."""
    if _BOUND.search(pair[1].split("(")[0][:16]):
        return False
    if field_for(named_by_value(pair)[0]) in ("price_yen", *PARTS):
        return bool(re.match(r"[¥\\約]? ?[0-9]|未定|応?相談", pair[1]))
    return len(read_listing([pair])) > 1 and len(pair[1]) < 120


def _column_table(table: Element) -> list[Block]:
    """A block for each row of a table whose labels run along the top."""
    rows = [row for row in table.iter("tr") if next(row.iterancestors("table")) is table]
    blocks: list[Block] = []
    headers: list[Element] = []
    for row in rows:
        cells = list(row.iterchildren("th", "td"))
        named = [bool(labels_of(cell)) for cell in cells]
        if any(a and b for a, b in pairwise(named)) and not re.search(r"\d{2}", text_of(row)):
            headers = _spread(cells)
        elif headers and len(_spread(cells)) == len(headers):
            pairs = dict.fromkeys(
                p for header, cell in zip(headers, _spread(cells), strict=True) for p in pair_up(header, cell)
            )
            blocks.append(Block(list(pairs), marks={"link"}, element=row))
        elif headers:
            blocks += [block for block in find_blocks(row, _DEEPEST - 20) if block.pairs]
    return blocks


def _spread(cells: list[Element]) -> list[Element]:
    spans = (cell.get("colspan", "1") for cell in cells)
    return [
        c for c, span in zip(cells, spans, strict=True) for _ in range(min(int(span), 20) if span.isdecimal() else 1)
    ]


def _combine(blocks: list[Block]) -> list[Block]:
    if len(blocks) < 2:
        return blocks
    _close_repeats(blocks)
    groups: list[Block] = []
    shared = None
    for is_closed, part in groupby(blocks, lambda block: block.closed):
        for block in part if is_closed else _runs(part):
            found = block.fields()
            if is_closed and shared and "address" not in found and "aside" not in block.marks:
                block.absorb(shared)
            elif not is_closed:
                shared = block if "address" in found and "price_yen" not in found else None
            # The summary and the full table may have other things between them, but not a long list.
            earlier = [] if is_closed else [group for group in groups if not group.closed][-3:]
            if (same := next((group for group in earlier if _are_one(group, block)), None)) is None:
                groups.append(block)
            else:
                same.absorb(block)
    _close_repeats(groups)
    return groups


def _close_repeats(blocks: list[Block]) -> None:
    """Close different homes that have the same markup, since they are the cards of a list."""
    shapes = defaultdict(list)
    for block in blocks:
        if not block.closed and block.is_home():
            shapes[_shape(block)].append(block)
    for first, *others in shapes.values():
        if not all(_are_one(first, other) for other in others):
            for block in (first, *others):
                block.closed = True


def _runs(blocks: Iterable[Block]) -> list[Block]:
    """Cut a sequence of facts wherever it starts to repeat itself."""
    runs: list[Block] = []
    seen: set[str | None] = set()
    for block in blocks:
        labels = [label for label, _ in block.pairs if "住所" not in label and "坪" not in label]
        named = {"total" if is_total(label) else field_for(label) for label in labels} & set(_ONCE)
        # A price with no label, after a whole home whose price had none either, heads the next.
        is_unlabelled = "price_yen" in block.fields() and named.isdisjoint(("price_yen", "total", *PARTS))
        is_heading = is_unlabelled and bool(runs) and seen.isdisjoint(("price_yen", "total"))
        is_beside = runs and runs[-1].pairs and len(block.pairs) == 1
        if is_beside and are_side_by_side(runs[-1].pairs[-1], block.pairs[0]):
            runs[-1].absorb(block)
        elif not runs or named & seen or ((block.is_home() or is_heading) and runs[-1].is_home()):
            runs.append(block)
            seen = named
        else:
            runs[-1].absorb(block)
            seen |= named
    return runs


def _shape(block: Block) -> tuple[object, ...]:
    element = block.element
    return () if element is None else (element.tag, *element.get("class", "").split()[:1])


def _are_one(a: Block, b: Block) -> bool:
    both_homes = a.is_home() and b.is_home()
    if both_homes and _shape(a) == _shape(b) and len(a.pairs) == len(b.pairs) and _links(a) != _links(b):
        return False
    ours, theirs = (block.columns() if both_homes else read_listing(block.pairs) for block in (a, b))
    if a.has_only_parts() != b.has_only_parts() and _shape(a) != _shape(b):
        # A table may break down the price that the summary gives whole.
        ours.pop("price_yen", None)
    elif both_homes and ("price_yen" in ours) != ("price_yen" in theirs):
        return False
    for name in ours.keys() & theirs.keys():
        x, y = ours[name], theirs[name]
        if name in ("price_yen", *_SIZES) and abs(x - y) > (0 if name == "price_yen" else 0.05):
            return False
        if (name in ("source_id", "storey") and x != y) or (name == "address" and not _is_one_address(a, b, x, y)):
            return False
    return True


def _is_one_address(a: Block, b: Block, x: str, y: str) -> bool:
    is_sure = all(any(field_for(label) == "address" and "住所" not in label for label, _ in z.pairs) for z in (a, b))
    shorter, longer = sorted((re.split("[0-9]|.丁目", text)[0] for text in (x, y)), key=len)
    return shorter in longer or not (is_sure or _shape(a) == _shape(b))


def _links(block: Block) -> list[str | None]:
    return [] if block.element is None else [link.get("href") for link in block.element.iter("a")]
