// The front page: which index, layer, period and area the map shows.
function startAtlas() {
  const [indexes, slider, card] = [byId("index"), byId("period"), byId("card")];
  const map = new MapCanvas(byId("map"));
  let [option, layer, turn, saving] = [null, null, 0, 0];

  const fetchData = (file) => load(`${option.value}/${file}`, option.dataset.version);
  const period = () => layer.periods[slider.value];
  const isChange = () => layer.name.startsWith("change");
  const fail = () => card.replaceChildren(html("p", { class: "caveat" }, say("script.failed")));

  function layerName({ name }) {
    if (name.startsWith("change")) return horizon(name.slice(6), option.dataset.frequency);
    return say(name === "land" ? "script.land" : "site.price");
  }

  const basis = () => [
    chip(`site.${layer.kind}`),
    layer.provisional.includes(period()) && chip("site.provisional", true),
    "simulated" in option.dataset && chip("site.simulated_chip", true),
    "overridden" in option.dataset && chip("site.overridden_chip", true),
  ];

  // Browsers limit how often the address may be replaced, and a drag would pass that.
  function save() {
    clearTimeout(saving);
    saving = setTimeout(() => {
      const [{ x, y, zoom }, { origin, stretch }] = [map.view, map.map];
      const across = (Math.min(...map.size()) / zoom / -stretch[1]) * 111.2;
      const at = [(y / stretch[1] + origin[1]).toFixed(4), (x / stretch[0] + origin[0]).toFixed(4), across.toFixed(2)];
      const place = map.selected < 0 ? {} : { place: `areas/${map.areas[map.selected].slug}` };
      writeState({ index: option.value, layer: layer.name, period: period(), ...place, at });
    }, 150);
  }

  function showCard(figures) {
    const area = map.areas[map.selected];
    const about = layer.name === "land" ? [say("script.land_home")] : [option.dataset.home, map.map.splitByModel.includes(map.selected) && [html("br"), say("site.split_by_model")]];
    const home = html("p", { class: "note" }, ...about);
    card.classList.toggle("chosen", Boolean(area));
    if (!area) return card.replaceChildren(html("p", {}, say("script.pick")), home);
    const close = html("button", { type: "button", "aria-label": say("script.close") }, "×");
    close.onclick = () => {
      pick(-1);
      map.canvas.focus({ preventScroll: true });
    };
    const heading = html("h2", {}, html("small", {}, ownName(...map.map.municipalities[area.parent])), area.name);
    if (!figures) return card.replaceChildren(heading, html("p", {}, say("script.no_figure")), close);
    const [value, lower, upper, rise] = figures;
    const range = isChange() ? span(change(lower), change(upper)) : yenSpan(lower, upper);
    card.replaceChildren(
      heading,
      html("p", { class: "when" }, `${periodName(period())} ${layerName(layer)}`, basis(), map.shades[map.selected] >= "a" && chip("site.weak", true)),
      html("p", { class: "price" }, isChange() ? change(value) : yen(value)),
      html("p", { class: "range" }, say("site.range"), " ", html("b", {}, range)),
      isChange() ? html("p", { class: "range" }, say("site.prob_rise"), " ", html("b", {}, chance(rise))) : "",
      home,
      html("a", { class: "button", href: `areas/${area.slug}/${option.value}.html` }, say("script.open")),
      close,
    );
  }

  async function paint() {
    const mine = ++turn;
    byId("period-name").value = periodName(period());
    slider.setAttribute("aria-valuetext", periodName(period()));
    byId("caption").replaceChildren(html("b", {}, `${periodName(period())} ${layerName(layer)}`), ...basis().filter(Boolean));
    save();
    const shades = await fetchData(`map/${layer.name}.js`);
    if (mine !== turn) return;
    Object.assign(map, { shades: shades[slider.value], colours: layer.colours });
    map.redraw();
    const figures = map.selected >= 0 && (await fetchData(`map/${layer.name}/${period()}.js`));
    if (mine === turn) showCard(figures[map.selected]);
  }

  // On a phone the card would cover the map, were the map not brought to the top.
  function uncover() {
    if (getComputedStyle(card).position === "sticky") map.canvas.parentNode.scrollIntoView({ block: "start" });
  }

  function pick(position) {
    map.selected = position;
    paint().then(uncover, fail);
  }

  function setLayer(name, wanted) {
    layer = map.map.layers.find((other) => other.name === name) ?? map.map.layers[0];
    byId("layers").querySelector(`[value=${layer.name}]`).checked = true;
    slider.max = layer.periods.length - 1;
    slider.value = layer.periods.includes(wanted) ? layer.periods.indexOf(wanted) : slider.max;
    byId("ramp").replaceChildren(...layer.colours.map((colour, at) =>
      html("span", { style: `background:${colour}` }, at > 0 && html("b", {}, (isChange() ? signed : shortYen)(layer.breaks[at - 1])))));
    byId("unit").textContent = say(isChange() ? "script.in_percent" : layer.name === "land" ? "script.per_m2" : "site.in_yen");
    return paint().catch(fail);
  }

  function frame(state) {
    const [lat, lon, across] = (state.get("at") ?? "").split(",").map(Number);
    const { origin, stretch, box } = map.map;
    map.fit(box);
    if (across > 0 && Number.isFinite(lat + lon + across)) {
      const zoom = Math.min(...map.size()) / ((across / 111.2) * -stretch[1]);
      map.view = { x: (lon - origin[0]) * stretch[0], y: (lat - origin[1]) * stretch[1], zoom };
      return;
    }
    const place = state.get("place");
    const boxes = map.areas
      .filter((area) => place === `areas/${area.slug}` || place === `municipalities/${map.map.municipalities[area.parent][4]}`)
      .map((area) => area.box);
    if (!boxes.length) return;
    const [left, top, right, bottom] = [0, 1, 2, 3].map((side) => (side < 2 ? Math.min : Math.max)(...boxes.map((each) => each[side])));
    const margin = boxes.length > 1 ? 150 : 600;
    map.fit([left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin]);
  }

  async function restore(state) {
    const chosen = [...indexes.options].find((other) => other.value === state.get("index")) ?? indexes.options[0];
    chosen.selected = true;
    const outline = await load(`${chosen.value}/map.js`, chosen.dataset.version);
    if (!chosen.selected) return;
    option = chosen;
    map.shades = null;
    map.setMap(outline);
    map.selected = map.areas.findIndex((area) => `areas/${area.slug}` === state.get("place"));
    frame(state);
    byId("layers").lastChild.replaceChildren(...outline.layers.map((each) =>
      html("label", {}, html("input", { type: "radio", name: "layer", value: each.name }), html("span", {}, layerName(each)))));
    for (const link of document.querySelectorAll(".bar nav a:not(:first-child), footer .links li:first-child a")) {
      link.href = `${link.getAttribute("href").split("/")[0]}/${option.dataset.market}/${option.value}.html`;
    }
    await setLayer(state.get("layer"), state.get("period"));
  }

  byId("atlas").hidden = false;
  restore(readState()).then(() => {
    uncover();
    steer(map, { onPick: pick, onMove: save });
    slider.oninput = () => paint().catch(fail);
    byId("layers").onchange = (event) => setLayer(event.target.value, slider.value === slider.max ? null : period());
    indexes.onchange = () => {
      const state = readState();
      state.set("index", indexes.value);
      state.delete("period");
      if (indexes.selectedOptions[0].dataset.market !== option.dataset.market) state.delete("at");
      restore(state).catch(fail);
    };
    onStateChange((state) => restore(state).catch(fail));
  }, fail);
  searchBox((place) => {
    location.href = `${place.folder}/${place.indexes.includes(indexes.value) ? indexes.value : place.indexes[0]}.html`;
  });
}
