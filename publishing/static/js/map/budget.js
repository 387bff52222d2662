// The map's budget layer: which areas have this home within this sum, and within this ride of the centre.
const REACH_COLOURS = ["#1c6a66", "#7fc8b8", "#f6d49b", "#f6f1e4", "#c9c4d8"];
const MOST_LISTED = 5;

class BudgetSearch {
  constructor(form, model, { coefficients, minutes, centres, yields }, other) {
    Object.assign(this, { model, coefficients, minutes, centres, yields, other, home: new HomeForm(model) });
    this.sum = field("budget_yen", { inputmode: "text" });
    this.ride = field("centre_min", { placeholder: say("homes.any") });
    form.replaceChildren(this.sum.label, minutes ? this.ride.label : "", ...this.home.labels);
    form.onsubmit = (event) => event.preventDefault();
  }

  restore(state) {
    const prices = this.coefficients.filter(Boolean).map(([price]) => price).sort((a, b) => a - b);
    const middling = Number(prices[prices.length >> 1].toPrecision(2));
    const wanted = Number(state.get("budget_yen"));
    this.sum.input.value = (wanted > 0 ? wanted : middling) / typedUnit();
    this.ride.input.value = state.get("centre_min") ?? "";
    this.home.restore(state);
  }

  limits() {
    const ride = this.minutes && this.ride.input.value.trim();
    return { sum: Math.round(readAmount(this.sum.input.value).sum), ride: ride ? readNumber(ride).number : Infinity };
  }

  state() {
    const { sum, ride } = this.limits();
    return { ...(sum > 0 && { budget_yen: sum }), ...(Number.isFinite(ride) && { centre_min: ride }), ...this.home.state() };
  }

  // Each area's price and `reach`, which is its place among REACH_COLOURS.
  search() {
    const [{ home, complaint }, { sum, ride }] = [this.home.read(), this.limits()];
    const faults = [[this.sum, !(sum > 0 && sum < 1e13)], [this.ride, Number.isNaN(ride)]];
    for (const [{ input }, isWrong] of faults) input.setAttribute("aria-invalid", isWrong);
    const wrong = faults.find(([, isWrong]) => isWrong)?.[0].input.name;
    this.complaint = wrong ? say("homes.not_a_number", { name: say(`homes.${wrong}`) }) : complaint;
    this.title = this.complaint ? say("homes.budget_layer") : say("homes.within", { budget: yen(sum) });
    this.found = this.coefficients.map((row, at) => {
      if (!row || this.complaint) return null;
      const { price, market: [lower, upper] } = priceHome(this.model, row, home);
      const minutes = this.minutes?.[at] ?? Infinity;
      return { at, price, lower, upper, minutes, reach: minutes > ride ? 4 : [upper, price, lower].filter((end) => end > sum).length };
    });
  }

  // What the home would let or sell for in one area, and its yield.
  otherTenure(at) {
    const { price, lower, upper } = this.found[at];
    const found = this.other && this.yields[at] && grossYield({ price, market: [lower, upper] }, this.other, this.yields[at], this.home.read().home);
    return found ? yieldFacts(found, this.other, this.model.yields.period) : [];
  }

  // `prices` are the price layer's shades, which say where the evidence is weak.
  shades(prices) { return this.found.map((area, at) => (area ? (prices[at] >= "a" ? "abcde" : "ABCDE")[area.reach] : ".")); }

  key() {
    return REACH_COLOURS.slice(0, this.minutes ? 5 : 4).map((colour, at) =>
      html("span", { class: "swatch", style: `--colour:${colour}` }, say(`homes.reach${at}`)));
  }

  notes() {
    const centres = this.centres.map((names) => ownName(...names)).join(say("homes.or"));
    return html("p", { class: "note" }, this.home.assumptions(), " ", this.minutes && centres && say("homes.centres", { centres }));
  }

  // `map` is the MapCanvas that shows this search. Areas with weak evidence are counted, but not recommended.
  summary(map, linkTo) {
    if (this.complaint) return [html("p", { class: "declined" }, this.complaint)];
    const priced = this.found.filter(Boolean);
    const within = priced.filter(({ reach }) => reach < 2).sort((a, b) => b.price - a.price);
    const sound = within.filter(({ at }) => map.shades[at] < "a");
    const best = sound.filter((area) => area === sound.find(({ at }) => map.areas[at].parent === map.areas[area.at].parent));
    const items = best.slice(0, MOST_LISTED).map(({ at, price }) => html("li", {}, linkTo(at), html("span", {}, yen(price))));
    return [
      html("p", {}, html("b", {}, say("homes.count", { count: digits(within.length), total: digits(priced.length) }))),
      items.length > 0 && [html("p", { class: "note" }, say("homes.dearest")), html("ul", { class: "links files" }, items)],
      this.notes(),
    ].flat().filter(Boolean);
  }
}
