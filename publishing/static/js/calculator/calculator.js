// "Bought for X in year Y", from the changes that the page carries in its options.

// What a sum of money is typed in: 万円, or millions of yen, or for a rent thousands.
const typedUnit = () => (JAPANESE ? 1e4 : showsRents ? 1e3 : 1e6);

// In the field's own unit, unless the text names another: 1億2000万, 48,000,000円.
function readPrice(text) {
  const plain = text.normalize("NFKC").replace(/[\s,¥]/g, "");
  const [, oku, rest, unit] = plain.match(/^(?:([\d.]+)億)?([\d.]*)(万円?|円|m)?$/) ?? [];
  const usual = oku ? 1e4 : typedUnit();
  const size = { 万: 1e4, 万円: 1e4, 円: 1, m: 1e6 }[unit] ?? (rest >= (showsRents ? 1e4 : 1e6) ? 1 : usual);
  return (oku ?? 0) * 1e8 + rest * size;
}

function startCalculator(form) {
  const { when, paid, worth } = form.elements;
  const fact = (label, value, note) => html("span", {}, html("small", {}, label, weakMark(form)), html("b", {}, yen(value)), html("small", {}, note));
  form.oninput = () => {
    const price = readPrice(paid.value);
    if (!(price > 0 && price < 1e13)) return worth.replaceChildren(paid.value.trim() && say("script.enter_price"));
    const [years, ...changes] = when.value.split(" ").map(Number);
    const [now, lower, upper] = changes.map((pct) => price * (1 + pct / 100));
    worth.replaceChildren(fact(say("script.worth_now"), now, `${say("site.range")} ${yenSpan(lower, upper)}`));
    if ("ageing" in form.dataset) {
      const aged = now * (1 + form.dataset.ageing / 100) ** (years / 10);
      worth.append(fact(say("script.worth_aged", { years }), aged, say("script.roughly")));
    }
  };
  form.onsubmit = (event) => event.preventDefault();
  form.hidden = false;
}
