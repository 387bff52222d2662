// "What is your home worth?" on an area's page.
async function startOwnHome(form) {
  const model = await load(`${PAGE.index}/homes.js`);
  const [fields, coefficients] = [new HomeForm(model), form.dataset.area.split(" ").map(Number)];
  const output = html("output", { name: "price", class: "estimate", "aria-live": "polite" });
  const row = form.dataset.yield?.split(" ").map(Number);
  const other = row && (await otherCurves(model));
  const elsewhere = html("a", {}, say("homes.find"));

  function otherTenure(own, home) {
    const found = grossYield(own, other, row, home);
    output.dataset.yieldPct = found?.pct.toFixed(2) ?? "";
    if (!found) return [html("small", {}, say(showsRents ? "yields.not_sold" : "yields.not_let"))];
    return yieldFacts(found, other, model.yields.period).map(([label, figure, range]) =>
      html("span", { class: "spread" }, html("span", {}, label), " ", html("b", {}, figure), " ", html("small", {}, `${say("site.range")} ${range}`)));
  }

  function update() {
    const { home, complaint } = fields.read();
    elsewhere.hidden = Boolean(complaint);
    if (complaint) {
      delete output.dataset.yen;
      return output.replaceChildren(html("span", { class: "declined" }, complaint));
    }
    const { price, market, single } = priceHome(model, coefficients, home);
    const at = (value) => (100 * (value - single[0])) / (single[1] - single[0]);
    const range = (kind, [lower, upper]) => html("span", { class: "spread" },
      html("span", {}, say(`homes.${kind}`)), " ", html("b", {}, yenSpan(lower, upper)), " ",
      html("i", { style: `--from:${at(lower)}%;--to:${at(upper)}%;--at:${at(price)}%` }),
      html("small", {}, say(`homes.${kind}_note`)));
    Object.assign(output.dataset, { yen: Math.round(price), lowerYen: Math.round(single[0]), upperYen: Math.round(single[1]) });
    output.replaceChildren(
      html("small", {}, say("homes.estimate", { period: periodName(model.period) }), weakMark(form)), " ",
      html("strong", {}, yen(price)), " ", range("market", market), " ", range("single", single),
    );
    if (other) output.append(...otherTenure({ price, market }, home));
    const wanted = { index: PAGE.index, layer: "budget", budget_yen: Number(price.toPrecision(3)), ...fields.state() };
    elsewhere.href = `${PAGE.pages}index.html#${new URLSearchParams(wanted)}`;
  }

  function restore(state) {
    fields.restore(state);
    update();
    if (!fields.fields.some(({ name }) => state.has(name))) return;
    writeState(fields.state());
    form.closest("section").scrollIntoView();
  }

  form.append(html("div", { class: "home-form" }, fields.labels), output, html("p", { class: "note" }, fields.assumptions(), " ", elsewhere));
  form.oninput = () => {
    update();
    writeState(fields.state());
  };
  form.onsubmit = (event) => event.preventDefault();
  form.hidden = false;
  restore(readState());
  onStateChange(restore);
}
