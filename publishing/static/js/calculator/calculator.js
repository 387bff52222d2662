// "Bought for X in period Y", from the changes that the page carries.
const FAR_FROM_USUAL = 10;

// The page lists the published changes over whole years. The periods between get the ratio of the index, and a range whose variance
// lies on a straight line between those of the published changes on either side. An option's value is years, change, lower and upper.
function offerEveryPeriod(menu, { last, since, step }) {
  const perYear = { Q: 4, "-": 12 }[last[4]] ?? 1;
  const numbers = (text) => text.split(" ").map(Number);
  const listed = new Map([...menu.options].map((option) => [numbers(option.value)[0] * perYear, option]));
  const known = new Map([...(step ? [[1, numbers(step)]] : []), ...[...listed].map(([lag, option]) => [lag, numbers(option.value).slice(1)])]);
  const variance = (lag, end) => (lag ? Math.log((100 + known.get(lag)[end]) / (100 + known.get(lag)[0])) ** 2 : 0);

  function between(lag, pct) {
    const lags = [0, ...known.keys()];
    const [before, after] = [lags.findLast((one) => one < lag), lags.find((one) => one > lag)];
    const at = (end) => (after ? (variance(before, end) * (after - lag) + variance(after, end) * (lag - before)) / (after - before) : (variance(before, end) * lag) / before);
    return [pct, (100 + pct) * Math.exp(-Math.sqrt(at(1))) - 100, (100 + pct) * Math.exp(Math.sqrt(at(2))) - 100];
  }

  const chosen = menu.value;
  menu.replaceChildren(...numbers(since).map((pct, at) => {
    const lag = at + 1;
    if (listed.has(lag)) return listed.get(lag);
    const count = Number(last.slice(0, 4)) * perYear + (perYear > 1 ? Number(last.slice(5)) - 1 : 0) - lag;
    const label = Math.floor(count / perYear) + (perYear > 1 ? last[4] + ((count % perYear) + 1) : "");
    const value = [lag / perYear, ...(known.get(lag) ?? between(lag, pct))].join(" ");
    return html("option", { value, ...(!known.has(lag) && { "data-between": "" }) }, periodName(label));
  }));
  menu.value = chosen;
}

function startCalculator(form) {
  const { when, paid, worth } = form.elements;
  const fact = (label, value, note) => html("span", {}, html("small", {}, label, weakMark(form)), html("b", {}, yen(value)), html("small", {}, note));
  const asRead = html("p", { class: "note", role: "status" });
  worth.before(asRead);
  offerEveryPeriod(when, form.dataset);
  form.oninput = () => {
    const { sum: price, hasUnit } = readAmount(paid.value);
    Object.assign(asRead, { textContent: "", className: "note" });
    if (!(price > 0 && price < 1e13)) return worth.replaceChildren(paid.value.trim() && say("script.enter_price"));
    const [years, ...changes] = when.value.split(" ").map(Number);
    const [now, lower, upper] = changes.map((pct) => price * (1 + pct / 100));
    const usual = Number(form.dataset.usual);
    const isFar = Math.max(now / usual, usual / now) > FAR_FROM_USUAL;
    const words = { amount: exactYen(price), usual: yen(usual) };
    asRead.textContent = ["read_as", isFar && "far_from_usual", isFar && !hasUnit && "add_unit"].filter(Boolean).map((key) => say(`script.${key}`, words)).join(JAPANESE ? "" : " ");
    asRead.className = isFar ? "caveat" : "note";
    // A bare number that is so far off was most likely meant in another unit.
    if (isFar && !hasUnit) return worth.replaceChildren();
    const range = say("between" in when.selectedOptions[0].dataset ? "script.rough_range" : "site.range");
    worth.replaceChildren(fact(say("script.worth_now"), now, `${range} ${yenSpan(lower, upper)}`));
    if ("ageing" in form.dataset && years >= 1) {
      const aged = now * (1 + form.dataset.ageing / 100) ** (years / 10);
      worth.append(fact(say("script.worth_aged", { years: Number(years.toFixed(1)) }), aged, say("script.roughly")));
    }
  };
  form.onsubmit = (event) => event.preventDefault();
  form.hidden = false;
}
