// The map's budget layer: which areas have this home within this sum, and within this ride of a station.
const REACH_COLOURS = ["#1c6a66", "#7fc8b8", "#f6d49b", "#f6f1e4", "#c9c4d8"];
const MOST_LISTED = 5;

class BudgetSearch {
  constructor(form, model, { coefficients, minutes, yields, rides }, other) {
    Object.assign(this, { model, coefficients, minutes, yields, other, home: new HomeForm(model) });
    this.sum = field("budget_yen", { inputmode: "text" });
    this.ride = field("centre_min", { placeholder: say("homes.any") }, rides ? "script.ride_limit" : "homes.centre_min");
    this.station = field("station", { inputmode: "text", list: "stations", maxlength: 60, placeholder: say("script.centre") }, "script.station");
    this.rides = rides && new Rides(rides);
    this.isTimed = Boolean(rides || minutes);
    const offered = rides && html("datalist", { id: "stations" }, this.rides.stations.map(({ label }) => html("option", { value: label })));
    form.replaceChildren(...[this.sum.label, rides && this.station.label, this.isTimed && this.ride.label, ...this.home.labels, offered].filter(Boolean));
    form.onsubmit = (event) => event.preventDefault();
  }

  restore(state) {
    const prices = this.coefficients.filter(Boolean).map(([price]) => price).sort((a, b) => a - b);
    const middling = Number(prices[prices.length >> 1].toPrecision(2));
    const wanted = Number(state.get("budget_yen"));
    this.sum.input.value = (wanted > 0 ? wanted : middling) / typedUnit();
    this.ride.input.value = state.get("centre_min") ?? "";
    this.station.input.value = this.rides?.stations.find(({ id }) => id === state.get("station"))?.label ?? "";
    this.home.restore(state);
  }

  limits() {
    const [ride, typed] = [this.isTimed && this.ride.input.value.trim(), this.station.input.value.trim()];
    const station = typed ? (this.rides.find(typed) ?? NaN) : null;
    return { sum: Math.round(readAmount(this.sum.input.value).sum), ride: ride ? readNumber(ride).number : Infinity, station };
  }

  // Where the ride goes: to the reader's station, or else the quickest of the centres. The operator's own minutes name none.
  goals() {
    const { station } = this.limits();
    return Number.isInteger(station) ? [station] : (this.rides?.centres ?? []);
  }

  ridesOfAreas() {
    if (this.goals().length) return this.rides.to(this.goals());
    return this.coefficients.map((_, at) => {
      const minutes = this.minutes?.[at] ?? Infinity;
      return { minutes, words: Number.isFinite(minutes) && say("homes.ride", { minutes }) };
    });
  }

  state() {
    const { sum, ride, station } = this.limits();
    const commute = { ...(Number.isInteger(station) && { station: this.rides.stations[station].id }), ...(Number.isFinite(ride) && { centre_min: ride }) };
    return { ...(sum > 0 && { budget_yen: sum }), ...commute, ...this.home.state() };
  }

  // Each area's price and `reach`, which is its place among REACH_COLOURS.
  search() {
    const [{ home, complaint }, { sum, ride, station }, rides] = [this.home.read(), this.limits(), this.ridesOfAreas()];
    const faults = [[this.sum, !(sum > 0 && sum < 1e13)], [this.station, Number.isNaN(station)], [this.ride, Number.isNaN(ride)]];
    for (const [{ input }, isWrong] of faults) input.setAttribute("aria-invalid", isWrong);
    const wrong = faults.find(([, isWrong]) => isWrong)?.[0];
    if (wrong === this.station) this.complaint = say("script.no_station");
    else this.complaint = wrong ? say("homes.not_a_number", { name: wrong.label.firstChild.textContent }) : complaint;
    this.title = this.complaint ? say("homes.budget_layer") : say("homes.within", { budget: yen(sum) });
    this.found = this.coefficients.map((row, at) => {
      if (!row || this.complaint) return null;
      const { price, market: [lower, upper] } = priceHome(this.model, row, home);
      const { minutes, words } = rides[at];
      return { at, price, lower, upper, ride: words, reach: minutes > ride ? 4 : [upper, price, lower].filter((end) => end > sum).length };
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
    return REACH_COLOURS.slice(0, this.isTimed ? 5 : 4).map((colour, at) =>
      html("span", { class: "swatch", style: `--colour:${colour}` }, say(`homes.reach${at}`)));
  }

  notes() {
    const goals = this.goals().map((at) => this.rides.stations[at].label);
    const stations = goals.length > 1 ? say("script.quickest_of", { stations: goals.join(say("homes.or")) }) : goals[0];
    return html("p", { class: "note" }, this.home.assumptions(), " ", stations && say("script.rides_to", { stations }));
  }

  // The areas whose nearest station is this one.
  areasAround(id) { return (this.rides?.nearest ?? []).flatMap((station, at) => (this.rides.stations[station]?.id === id ? [at] : [])); }

  // The result in a line.
  count() {
    const priced = this.found.filter(Boolean);
    return this.complaint || say("homes.count", { count: digits(priced.filter(({ reach }) => reach < 2).length), total: digits(priced.length) });
  }

  // `map` is the MapCanvas that shows this search. Areas with weak evidence are listed only where there is no other.
  summary(map, linkTo) {
    if (this.complaint) return [html("p", { class: "declined" }, this.complaint)];
    const within = this.found.filter((area) => area?.reach < 2).sort((a, b) => b.price - a.price);
    const isWeak = (at) => map.shades[at] >= "a";
    const listed = within.every(({ at }) => isWeak(at)) ? within : within.filter(({ at }) => !isWeak(at));
    const best = listed.filter((area) => area === listed.find(({ at }) => map.areas[at].parent === map.areas[area.at].parent));
    const items = best.slice(0, MOST_LISTED).map(({ at, price }) => html("li", {}, linkTo(at), html("span", {}, yen(price), isWeak(at) && chip("site.weak", true))));
    return [
      html("p", {}, html("b", {}, this.count())),
      items.length > 0 && [html("p", { class: "note" }, say("homes.dearest")), html("ul", { class: "links files" }, items)],
      this.notes(),
    ].flat().filter(Boolean);
  }
}
