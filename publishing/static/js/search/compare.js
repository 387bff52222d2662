// The page that sets up to four places side by side. Its chart has the form of those that charts.py lays out.
const MOST_COMPARED = 4;

function comparisonChart(periods, unsettled, places) {
  const values = places.flatMap((place) => place.index.filter(Boolean).flat());
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const step = [1, 2, 5, 10, 20, 50, 100].find((size) => size * 6 >= high - low) ?? 200;
  const [bottom, top] = [Math.floor(low / step) * step, (Math.floor(high / step) + 1) * step];
  const x = (at) => (100 * at) / Math.max(periods.length - 1, 1);
  const y = (value) => (100 * (top - value)) / (top - bottom);
  // An index of rents may have gaps, across which nothing is drawn.
  const runs = ({ index }) => index.map((row, at) => (row ? at : "|")).join(" ").split("|").map((run) => run.match(/\d+/g)).filter(Boolean);
  const points = (place, run, column) => run.map((at) => `${x(at)} ${y(place.index[at][column])}`);
  const band = (place) => runs(place).map((run) => `M${[...points(place, run, 2), ...points(place, run, 1).reverse()].join(" ")}`).join("");
  const line = (place) => runs(place).map((run) => `M${points(place, run, 0).join(" ")}h0`).join("");
  const parts = [];
  const marks = [...new Set(Object.values(unsettled))];
  const edges = [...marks.map((mark) => Math.max(x(periods.findIndex((period) => unsettled[period] === mark) - 0.5), 0)), 100];
  marks.forEach((mark, at) =>
    parts.push(svg("rect", { class: `pending ${mark}`, x: `${edges[at]}%`, width: `${edges[at + 1] - edges[at]}%`, height: "100%" })));
  parts.push(svg("text", { class: "end", x: "100%", y: -6 }, marks.map((mark) => say(`site.${mark}`)).join(" → ")));
  for (let value = bottom; value <= top; value += step) {
    const height = `${y(value)}%`;
    parts.push(svg("line", { x2: "100%", y1: height, y2: height }), svg("text", { class: "end", x: -8, y: height, dy: 4 }, `${value}`));
  }
  const years = periods.filter((period) => ["", "Q1", "-01"].includes(period.slice(4)));
  const [ticks, most] = years.length > 2 ? [years, 6] : [periods, 3];
  for (const period of ticks.filter((_, at) => at % Math.ceil(ticks.length / most) === 0)) {
    parts.push(svg("text", { x: `${x(periods.indexOf(period))}%`, y: "100%", dy: 20 }, ticks === years ? period.slice(0, 4) : periodName(period)));
  }
  parts.push(svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    places.map((place, at) => svg("path", { class: `band s${at}`, d: band(place) })),
    places.map((place, at) => svg("path", { class: `s${at}`, d: line(place) }))));
  return html("div", { class: "chart many" }, svg("svg", { role: "img", "aria-label": say("script.trend") }, parts));
}

function scrollingTable(label, columns, rows) {
  const head = html("thead", {}, html("tr", {}, columns.map((column) => html("th", { scope: "col" }, column))));
  const body = rows.map(([first, ...cells]) => html("tr", {}, html("th", {}, first), cells.map((cell) => html("td", {}, cell))));
  return html("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, html("table", {}, head, html("tbody", {}, body)));
}

function startComparison() {
  const box = byId("comparison");
  const listed = (name) => box.dataset[name].split(" ").filter(Boolean);
  const [periods, unsettled] = [listed("periods"), JSON.parse(box.dataset.unsettled)];
  const comparable = (place) => ["areas", "municipalities"].includes(place?.kind) && place.indexes.includes(PAGE.index);
  const small = (text) => html("small", {}, text);
  const status = unsettled[periods.at(-1)];
  let chosen = [];

  function removable(place, at) {
    const button = html("button", { type: "button", "aria-label": say("script.remove", { place: place.label }) }, "×");
    button.onclick = () => {
      show(chosen.filter((folder) => folder !== place.folder));
      box.focus();
    };
    return html("li", { class: `s${at}` }, place.label, button);
  }

  const facts = (places) => scrollingTable(
    say("site.compare"),
    [[periodName(periods.at(-1)), status && html("i", {}, say(`site.${status}`))], say("site.price"), ...listed("horizons").map((years) => horizon(years, box.dataset.frequency)), say("site.n_prices")],
    places.map((place) => [
      [html("a", { href: pageAddress(place.folder, PAGE.index) }, place.label), place.weak && html("i", {}, say("site.weak"))],
      [yen(place.price[0]), small(yenSpan(...place.price.slice(1)))],
      ...place.changes.map((row) => (row ? [change(row[0]), small(span(change(row[1]), change(row[2])))] : "—")),
      digits(place.prices),
    ]));

  const series = (places) => html("details", {}, html("summary", {}, say("site.as_table")), scrollingTable(
    say("script.trend"),
    [say("site.period"), ...places.map((place) => place.label)],
    periods.map((period, at) => places.some(({ index }) => index[at]) && [
      [periodName(period), unsettled[period] && html("i", {}, say(`site.${unsettled[period]}`))],
      ...places.map(({ index }) => (index[at] ? [digits(index[at][0], 1), small(span(digits(index[at][1], 1), digits(index[at][2], 1)))] : "—")),
    ]).filter(Boolean).reverse()));

  async function render(folders) {
    const all = await marketPlaces(box.dataset.market);
    const wanted = [...new Set(folders)].filter((folder) => comparable(all.get(folder)));
    const mine = (chosen = wanted.slice(-MOST_COMPARED));
    writeState(chosen.map((folder) => ["place", folder]));
    const places = await Promise.all(chosen.map(async (folder) => {
      const place = all.get(folder);
      const municipality = place.kind === "areas" ? place.parent : place;
      const figures = await load(`${PAGE.index}/series/${municipality.folder.split("/")[1]}.js`);
      const own = ({ name, latin }) => ownName(name, latin);
      const hasNamesake = mine.some((other) => other !== folder && own(all.get(other)) === own(place));
      const label = own(place) + (hasNamesake ? say("site.aside", { text: own(place.parent) }) : "");
      return { folder, label, ...figures[folder] };
    }));
    if (mine !== chosen) return;
    if (!places.length) return box.replaceChildren();
    box.replaceChildren(
      wanted.length > MOST_COMPARED ? html("p", { class: "caveat", role: "status" }, say("script.full")) : "",
      html("ul", { class: "key removable" }, places.map(removable)),
      ...("trend" in box.dataset ? [comparisonChart(periods, unsettled, places), html("p", { class: "note" }, box.dataset.note), series(places)] : []),
      facts(places),
    );
  }

  const show = (folders) => render(folders).catch(() => box.replaceChildren(say("script.failed")));
  const restore = (state) => show(state.has("place") ? state.getAll("place") : listed("start"));
  box.tabIndex = -1;
  const find = async (text) => findPlaces([...(await marketPlaces(box.dataset.market)).values()], text, comparable);
  searchBox((place) => show([...chosen, place.folder]), find);
  onStateChange(restore);
  restore(readState());
}
