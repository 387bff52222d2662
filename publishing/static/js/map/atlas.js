// The front page: which index, layer, period and area the map shows.
function readView(state) {
  const view = (state.get("at") ?? "").split(",").map(Number);
  return view[2] > 0 && Number.isFinite(view[0] + view[1] + view[2]) ? view : null;
}

function around(boxes, margin) {
  const [left, top, right, bottom] = [0, 1, 2, 3].map((side) => (side < 2 ? Math.min : Math.max)(...boxes.map((each) => each[side])));
  return [left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin];
}

function startAtlas() {
  const [indexes, slider, card] = [byId("index"), byId("period"), byId("card")];
  const [map, versus] = [new MapCanvas(byId("map")), byId("versus").firstChild];
  const levels = new AtlasLevels(indexes.options);
  let [option, folder, awaited, layer, budget, turn] = [null, null, null, null, null, 0];
  const [steps, legend] = [new AtlasHistory(currentState), byId("ramp").parentNode];

  const fetchData = (file) => load(`${folder}/${file}`, option.dataset.version);
  const period = () => layer.periods[slider.value];
  const isChange = () => layer.format === "change";
  const isBudget = () => layer.name === "budget";
  const relative = () => map.map.layers.find(({ name }) => layer.name.startsWith("change") && name === layer.name.replace("change", "relative"));
  const isRelative = () => relative() && versus.checked;
  const isNational = () => map.map.folder !== "areas";
  const isNarrow = () => !matchMedia("(min-width: 52rem)").matches;

  // On a phone the card is out of sight, so the caption says it too.
  function fail() {
    card.classList.remove("chosen");
    card.replaceChildren(html("p", { class: "caveat" }, say("script.failed")));
    if (!byId("caption").querySelector(".declined")) byId("caption").append(html("b", { class: "declined" }, say("script.failed")));
  }

  // The layer that was chosen did not arrive, and the last one's colours must not pass for it.
  function blank() {
    map.shades = ".".repeat(map.areas.length);
    map.colours = [];
    map.redraw();
    legend.hidden = true;
    byId("caption").replaceChildren();
    fail();
  }

  // A relative layer is a way to colour a change, and the budget's is worked out here from the latest prices.
  function offered() {
    const { layers } = map.map;
    const search = { ...layers[0], name: "budget", label: "script.budget_search", periods: layers[0].periods.slice(-1), colours: REACH_COLOURS };
    const isSearchable = isNational() ? levels.searchable(option).length : map.map.budget;
    return [...layers.filter(({ market }) => !market), ...(isSearchable ? [search] : [])];
  }

  function layerName({ name, label, fact }) {
    if (fact) return inOwnLanguage(fact).title;
    if (name.startsWith("change")) return horizon(name.slice(6), option.dataset.frequency);
    return say(label);
  }

  const basis = () => [
    chip(`site.${layer.kind}`),
    layer.unsettled[period()] && chip(`site.${layer.unsettled[period()]}`, true),
    "simulated" in option.dataset && chip("site.simulated_chip", true),
    "overridden" in option.dataset && chip("site.overridden_chip", true),
  ];

  function currentState() {
    const at = map.viewOnEarth().map((value, position) => value.toFixed(position < 2 ? 4 : 2));
    const place = map.selected < 0 ? {} : { place: `${map.map.folder}/${map.areas[map.selected].slug}` };
    const choices = isBudget() ? budget?.state() : isRelative() && { versus: "market" };
    return { index: option.value, layer: layer.name, ...choices, period: period(), ...place, at };
  }

  // Shows another index or level in the same colours. The last period stays the last.
  function go(index, changes) {
    const state = { ...currentState(), index: index.value, ...(slider.value === slider.max && { period: "" }), ...changes };
    return new URLSearchParams(state);
  }

  function stepTo(state) {
    steps.step();
    return restore(state);
  }

  // A view that calls for another level is not saved under this one, or Back would lead straight there again.
  async function followView(isStep = true) {
    steps.hold();
    offerWayBack();
    const from = folder;
    const wanted = isBudget() ? option : await levels.choose(option, map);
    if (folder !== from) return;
    if (levels.folder(wanted, map.viewOnEarth()[2]) === folder) return steps.save();
    steps.hold();
    if (isStep) steps.step();
    await restore(go(wanted), true);
  }

  function offerWayBack() {
    byId("astray").hidden = !map.showsNothing();
    if (byId("astray").hidden) return;
    const area = map.areas[map.nearest(...map.middle())[0]];
    byId("astray").textContent = say("script.uncovered", { place: municipalityOf(area) ?? area.name });
    byId("astray").onclick = () => {
      steps.step();
      map.fit(around(map.areas.filter((other) => (groupOf(area) ? other.parent === area.parent : other === area)).map((other) => other.mainland ?? other.box), 0));
      map.redraw();
      map.canvas.focus({ preventScroll: true });
      followView().catch(fail);
    };
  }

  const groupOf = (area) => map.map.groups[area.parent];
  const municipalityOf = (area) => groupOf(area) && ownName(...groupOf(area));
  const indexOf = (area) => (isNational() ? levels.marketOf(option, groupOf(area)?.[4] ?? area.slug) : option);
  const isOther = (area) => map.map.others?.includes(indexOf(area).dataset.market);
  const homeState = () => (layer && isBudget() && budget ? budget.home.state() : {});
  const pageOf = (area) => pageAddress(`${map.map.folder}/${area.slug}`, indexOf(area).value, homeState());
  const fact = (label, value) => html("p", { class: "range" }, label, " ", html("b", {}, value));

  function linkTo(at) {
    const area = map.areas[at];
    return html("a", { href: pageOf(area) }, say("site.full_name", { area: area.name, municipality: municipalityOf(area) }));
  }

  function gapFact([gap, lower, upper]) {
    const verdict = say(lower > 0 ? "script.ahead" : upper < 0 ? "script.behind" : "script.alike");
    const line = fact(say("script.gap", { change: change(relative().market[slider.value]) }), say("script.points", { value: signed(gap, 1) }));
    line.append(" ", html("small", {}, `${span(signed(lower, 1), signed(upper, 1))}${say("site.separator")}${verdict}`));
    return line;
  }

  // What the card says of the chosen area, or nothing if it has no figure.
  async function figuresOf(at) {
    if (isBudget()) {
      const { price, lower, upper, ride, reach } = budget.found[at] ?? {};
      if (!price) return null;
      const others = budget.otherTenure(at).map(([label, figure, range]) => fact(label, [figure, " ", html("small", {}, range)]));
      return [yen(price), yenSpan(lower, upper), fact(ride, say(`homes.reach${reach}`)), ...others];
    }
    const files = [layer, relative()].filter(Boolean).map(({ name }) => fetchData(`map/${name}/${period()}.js`));
    const [own, gap] = (await Promise.all(files)).map((figures) => figures[at]);
    if (!own || layer.fact) return own;
    const [value, lower, upper, rise] = own;
    if (own.length === 1) return [{ percent, change, yen }[layer.format](value)];
    if (layer.format === "percent") return [percent(value), span(percent(lower), percent(upper))];
    if (!isChange()) return [yen(value), yenSpan(lower, upper)];
    const others = [rise !== undefined && fact(say("site.prob_rise"), chance(rise)), gap && gapFact(gap)].filter(Boolean);
    return [change(value), span(change(lower), change(upper)), ...others];
  }

  async function tipLines(at) {
    if (legend.hidden) return [];
    if (isOther(map.areas[at])) return ["", indexOf(map.areas[at]).text];
    const [figures, shades] = await Promise.all([figuresOf(at), fetchData(`map/${isBudget() ? "price" : layer.name}.js`)]);
    if (!figures) return ["", say("script.no_figure")];
    if (layer.fact) return inOwnLanguage(figures);
    const [value, range, ...others] = figures;
    const isWeak = shades.at(slider.value - layer.periods.length)[at] >= "a";
    const own = map.map.lastPeriods?.[at] < period() && periodName(map.map.lastPeriods[at]);
    return [value, range && `${say("site.range")} ${range}`, isBudget() ? others[0].textContent : isRelative() && others[1]?.textContent, own, isWeak && say("site.weak")];
  }

  // From a prefecture to its municipalities, or from a municipality to its areas. Another market has only its own map.
  function zoomButton(area) {
    const button = html("button", { type: "button", class: "closer" }, say(`script.into_${isOther(area) ? "municipalities" : map.map.folder}`));
    const [lat, lon, across] = map.viewOnEarth({ x: area.centre[0], y: area.centre[1], zoom: map.zoomToFit(around([area.mainland], 0)) });
    const state = groupOf(area) || isOther(area)
      ? () => go(indexOf(area), { at: "" })
      : () => go(option, { at: [lat, lon, Math.min(1.2 * across, 0.95 * AtlasLevels.thresholds(option)[0])] });
    button.onclick = () => stepTo(state()).then(() => map.canvas.focus({ preventScroll: true }), fail);
    return button;
  }

  function showCard(figures, isWeak) {
    const area = map.areas[map.selected];
    const priced = layer.home ? say(layer.home, { home: map.map.yields?.[document.documentElement.lang] }) : isBudget() ? budget.home.assumptions() : (area ? indexOf(area) : option).dataset.home;
    const split = layer.name !== "land" && map.map.splitByModel.includes(map.selected);
    const home = layer.fact ? factSource(layer) : html("p", { class: "note" }, priced, split && [html("br"), say("site.split_by_model")]);
    const summary = isBudget() && (!area || budget.complaint);
    card.classList.toggle("chosen", Boolean(area) && !summary);
    if (summary) return card.replaceChildren(...budget.summary(map, linkTo));
    if (!area) return card.replaceChildren(html("p", {}, say(isNational() ? "script.pick_wider" : layer.fact ? "site.pick_fact" : "script.pick")), home);
    const close = html("button", { type: "button", "aria-label": say("script.close") }, "×");
    close.onclick = () => {
      pick(-1);
      map.canvas.focus({ preventScroll: true });
    };
    const heading = html("h2", {}, html("small", {}, municipalityOf(area)), area.name);
    if (isOther(area)) {
      const { value, text, dataset } = indexOf(area);
      const link = html("a", { href: pageAddress(`markets/${dataset.market}`, value) }, text);
      return card.replaceChildren(heading, html("p", {}, say("script.other_index"), link), zoomButton(area), close);
    }
    if (!figures) return card.replaceChildren(heading, html("p", {}, say("script.no_figure")), isNational() ? zoomButton(area) : "", close);
    if (layer.fact) return card.replaceChildren(heading, ...factLines(layer, figures, pageOf(area)), close);
    const [value, range, ...others] = figures;
    const what = isBudget() ? say("homes.this_home") : layerName(layer);
    // On the national map, a market that is behind shows its last figures.
    const [when] = [period(), map.map.lastPeriods?.[map.selected] ?? period()].sort();
    card.replaceChildren(
      heading,
      html("p", { class: "when" }, `${periodName(when)} ${what}`, basis(), isWeak && chip("site.weak", true)),
      html("p", { class: "price" }, value),
      range ? fact(say("site.range"), range) : "",
      ...others,
      home,
      html("a", { class: "button", href: pageOf(area) }, say("script.open")),
      isNational() ? zoomButton(area) : "",
      close,
    );
  }

  // On a phone the list is below the map, so the result also stands between the form and the map.
  function budgetCount() {
    const button = html("button", { type: "button" }, say("script.to_list"));
    button.onclick = () => pick(-1).then(() => card.scrollIntoView({ block: "end" }));
    return html("span", { class: budget.complaint ? "count declined" : "count" }, budget.count(), budget.found.some((area) => area?.reach < 2) && button);
  }

  function describe(shown) {
    legend.hidden = false;
    const name = isBudget() ? budget.title : isRelative() ? say("script.versus", { change: layerName(layer) }) : layerName(layer);
    // The place of the provisional tag is kept, or the slider would move under the finger as it came and went.
    const spare = !layer.unsettled[period()] && html("span", { class: "chip spare", "data-text": say("site.provisional") });
    byId("caption").replaceChildren(html("b", {}, `${periodName(period())} ${name}`), html("span", {}, basis(), spare));
    if (isBudget()) byId("caption").append(budgetCount());
    byId("period-name").value = periodName(period());
    slider.setAttribute("aria-valuetext", periodName(period()));
    byId("ramp").className = isBudget() || layer.fact ? "swatches" : "ramp";
    byId("ramp").replaceChildren(...(isBudget() ? budget.key() : layer.fact ? factKey(layer) : shown.colours.map((colour, at) =>
      html("span", { style: `background:${colour}` }, at > 0 && html("b", {}, { change: signed, percent: digits, yen: shortYen }[shown.format](shown.breaks[at - 1]))))));
    byId("unit").textContent = isBudget() ? "" : isRelative() ? say("script.in_points", { change: change(shown.market[slider.value]) }) : say(layer.unit);
    byId("unit").hidden = byId("hatched").hidden = document.querySelector("#atlas .none-key").hidden = Boolean(layer.fact);
    byId("hatched").textContent = say(isRelative() ? "script.alike" : "site.weak");
  }

  async function paint() {
    if (isBudget() && !budget) return;
    const [mine, shown] = [++turn, isRelative() ? relative() : layer];
    if (isBudget()) budget.search();
    steps.save();
    const files = [layer, shown].map(({ name }) => fetchData(`map/${isBudget() ? "price" : name}.js`));
    const arrived = await Promise.all(files).catch(() => null);
    if (mine !== turn) return;
    if (!arrived) return blank();
    const [own, shades] = arrived.map((periods) => periods.at(slider.value - layer.periods.length));
    describe(shown);
    Object.assign(map, { shades: isBudget() ? budget.shades(own) : shades, colours: shown.colours });
    map.redraw();
    const figures = map.selected >= 0 && (await figuresOf(map.selected));
    if (mine === turn) showCard(figures, own[map.selected] >= "a");
  }

  // On a phone the card would cover the map, were the map not brought to the top.
  function uncover() {
    if (getComputedStyle(card).position === "sticky") map.canvas.parentNode.scrollIntoView({ block: "start" });
  }

  // The form, the result and the map just fit on a phone's screen together.
  function showSearch() {
    if (isNarrow() && isBudget() && map.selected < 0) byId("budget").scrollIntoView({ block: "start" });
  }

  function pick(position) {
    if (position !== map.selected) steps.step();
    map.selected = position;
    return paint().then(uncover, fail);
  }

  // The search is of one market, so the country's map asks which, unless it is plain.
  function askWhere() {
    const able = levels.searchable(option);
    const open = (index, place = "") => stepTo(go(index, { layer: "budget", at: "", place })).then(showSearch, fail);
    const area = map.areas[map.selected];
    const chosen = area && able.find(({ dataset }) => dataset.market === indexOf(area).dataset.market);
    if (chosen) return open(chosen, currentState().place);
    if (able.length === 1) return open(able[0]);
    byId("where").hidden = false;
    byId("where").lastChild.replaceChildren(...able.map((index) =>
      Object.assign(html("button", { type: "button" }, index.dataset.name), { onclick: () => open(index) })));
  }

  function chooseLayer(name) {
    if (name === "budget" && isNational()) return askWhere();
    steps.step();
    setLayer(name, slider.value === slider.max ? null : period()).then(showSearch, fail);
  }

  async function setLayer(name, wanted, state = readState()) {
    const chosen = (layer = offered().find((other) => other.name === name && !(isNational() && name === "budget")) ?? map.map.layers[0]);
    turn++;
    byId("where").hidden = true;
    byId("layers").querySelector(`[value=${layer.name}]`).checked = true;
    slider.max = layer.periods.length - 1;
    slider.value = layer.periods.includes(wanted) ? layer.periods.indexOf(wanted) : slider.max;
    if (isBudget() && !budget) {
      const data = await Promise.all(["homes.js", "budget.js"].map(fetchData))
        .then(async ([model, areas]) => [model, areas, await otherCurves(model)]).catch(() => null);
      if (layer !== chosen) return;
      if (!data) return blank();
      budget = new BudgetSearch(byId("budget"), ...data);
      budget.restore(state);
    }
    byId("versus").hidden = !relative();
    byId("budget").hidden = !isBudget();
    slider.parentNode.hidden = isBudget() || Boolean(layer.fact);
    await paint();
  }

  function frame(state) {
    const [view, place] = [readView(state), state.get("place")];
    if (view) return map.lookAt(view);
    const boxes = map.areas
      .filter((area) => place === `${map.map.folder}/${area.slug}` || place === `municipalities/${groupOf(area)?.[4]}`)
      .map((area) => area.box);
    map.fit(boxes.length && !isNational() ? around(boxes, boxes.length > 1 ? 150 : 600) : map.map.box);
  }

  // The menu leads to the pages of the index that is shown. A national one has its own, except to compare places.
  function relink() {
    const links = document.querySelectorAll(".bar nav a:not(:first-child), footer .links li:first-child a");
    ["markets", "compare", "method", "downloads", "releases"].forEach((topic, at) => {
      const national = { markets: "", method: "#method", downloads: "#downloads" }[topic];
      if (!isNational()) links[at].href = `${topic}/${option.dataset.market}/${option.value}.html`;
      else if (national !== undefined) links[at].href = `japan/${option.value}.html${national}`;
    });
  }

  // While the next map loads the visitor may go on moving this one. `inPlace` takes up the view where they left it.
  async function restore(state, inPlace = false) {
    const chosen = levels.named(state);
    const wanted = (awaited = levels.folder(chosen, readView(state)?.[2]));
    chosen.selected = true;
    steps.hold();
    const outline = await load(`${wanted}/map.js`, chosen.dataset.version).catch((error) => {
      // The map stays as it was, and so must the name over it.
      if (wanted === awaited && option) option.selected = true;
      throw error;
    });
    if (wanted !== awaited || (inPlace && wanted === folder)) return;
    if (inPlace) state.set("at", map.viewOnEarth());
    [option, folder, budget] = [chosen, wanted, null];
    showsRents = option.value.endsWith("-rent");
    if (state.get("layer")?.startsWith("change")) versus.checked = state.has("versus");
    byId("railway").hidden = !outline.tracks.length;
    byId("coast").hidden = !outline.land;
    map.shades = null;
    map.setMap(outline);
    map.selected = map.areas.findIndex((area) => `${outline.folder}/${area.slug}` === state.get("place"));
    frame(state);
    offerWayBack();
    byId("layers").lastChild.replaceChildren(...offered().map((each) =>
      html("label", {}, html("input", { type: "radio", name: "layer", value: each.name }), html("span", {}, layerName(each)))));
    relink();
    await setLayer(state.get("layer"), state.get("period"), state);
    if (!inPlace && isNational()) await followView(false);
  }

  byId("atlas").hidden = false;
  restore(readState()).then(() => {
    uncover();
    showSearch();
    showTips(map, tipLines);
    steer(map, { onPick: pick, onMove: () => followView().catch(fail) });
    slider.oninput = versus.onchange = byId("budget").oninput = () => paint().catch(fail);
    byId("layers").onchange = (event) => chooseLayer(event.target.value);
    indexes.onchange = () => {
      steps.step();
      const state = readState();
      state.set("index", indexes.value);
      state.delete("period");
      // A budget to buy is none to rent.
      if (indexes.value.endsWith("-rent") !== showsRents) for (const name of ["budget_yen", "floor_m2"]) state.delete(name);
      if (indexes.selectedOptions[0].dataset.market !== option.dataset.market) state.delete("at");
      restore(state).catch(fail);
    };
    onStateChange((state) => {
      steps.follow();
      restore(state).catch(fail);
    });
  }, fail);

  // A budget search goes on in the municipality or around the station that is looked for. Their pages price no home.
  function searchAround({ folder: found }) {
    const [level, code] = found.split("/");
    const areas = level === "stations" ? budget.areasAround(code).map((at) => map.areas[at]) : map.areas.filter((area) => found === `municipalities/${groupOf(area)[4]}`);
    if (!areas.length) return false;
    steps.step();
    map.selected = -1;
    map.fit(around(areas.map(({ box }) => box), 300));
    offerWayBack();
    byId("search").blur();
    paint().then(showSearch, fail);
    return true;
  }

  searchBox((place) => {
    if (layer && isBudget() && budget && searchAround(place)) return;
    const alike = place.indexes.find((name) => name.endsWith(`-${indexes.selectedOptions[0].dataset.family}`));
    location.href = pageAddress(place.folder, place.indexes.includes(indexes.value) ? indexes.value : (alike ?? place.indexes[0]), place.folder.startsWith("areas/") ? homeState() : {});
  }, searchSite);
}
