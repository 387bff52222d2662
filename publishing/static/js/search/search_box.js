// The search field and its list of suggestions.

// `find` answers as searchSite does. Enter opens the first place only if nothing puts it in doubt.
function searchBox(choose, find) {
  const [input, list] = [byId("search"), byId("found")];
  const status = input.form.querySelector("[role=status]");
  const manyMarkets = new Set([...document.querySelectorAll("option[data-market]")].map(({ dataset }) => dataset.market)).size > 1;
  let [found, doubt, active, turn] = [[], "", -1, 0];
  input.after(html("div", {}, status, list));

  function mark(position) {
    active = position;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === active));
    if (active < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function suggestion(place, at) {
    const wider = [manyMarkets && place.parent?.parent, place.parent].filter(Boolean).map(({ name, latin }) => ownName(name, latin));
    const where = wider.length > 0 && html("small", {}, JAPANESE ? wider.join("") : wider.reverse().join(", "));
    const item = html("li", { role: "option", id: `found-${at}` }, ownName(place.name, place.latin), where);
    item.onclick = () => pick(place);
    return item;
  }

  function show(places, complaint = "") {
    found = places;
    list.replaceChildren(...found.map(suggestion));
    list.hidden = !found.length;
    input.setAttribute("aria-expanded", !list.hidden);
    status.className = complaint ? "" : "unseen";
    status.textContent = complaint || (found.length ? say("script.found", { count: found.length }) : "");
    mark(-1);
  }

  function pick(place) {
    input.value = "";
    show([]);
    choose(place);
  }

  async function suggest() {
    const mine = ++turn;
    try {
      const answer = await find(input.value);
      // Files arrive in any order, and the text may have changed meanwhile.
      if (mine !== turn) return;
      const { places, outside } = answer;
      doubt = answer.doubt;
      const nothing = outside ? say("script.outside", { place: outside }) : say("script.nothing");
      const caveat = doubt && doubt !== "several" ? say(`script.doubt_${doubt}`) : "";
      show(places, input.value.trim() && !places.length ? nothing : caveat);
    } catch {
      show([], say("script.failed"));
    }
  }

  input.oninput = input.onfocus = suggest;
  input.onblur = () => show([]);
  // Keeps the focus in the field, or the list would close before the click lands.
  list.onmousedown = (event) => event.preventDefault();
  input.onkeydown = (event) => {
    if (event.isComposing) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && found.length) {
      event.preventDefault();
      mark((Math.max(active, step > 0 ? -1 : 0) + step + found.length) % found.length);
    }
    if (event.key === "Escape") show([]);
  };
  input.form.onsubmit = async (event) => {
    event.preventDefault();
    if (active >= 0) return pick(found[active]);
    await suggest();
    if (!found.length) return;
    if (!doubt) return pick(found[0]);
    show(found, say(`script.doubt_${doubt}`));
    mark(0);
  };
  show([]);
  input.form.hidden = false;
}
