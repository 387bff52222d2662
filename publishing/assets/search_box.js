// The search field and its list of suggestions.
const MOST_SUGGESTIONS = 12;

function searchBox(choose, wanted = () => true) {
  const [input, list] = [byId("search"), byId("found")];
  const status = input.form.querySelector("[role=status]");
  let [found, active] = [[], -1];

  function mark(position) {
    active = position;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === active));
    if (active < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function suggestion(place, at) {
    const where = place.parent && html("small", {}, ownName(place.parent.name, place.parent.latin));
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
    try {
      const places = findPlaces([...(await allPlaces()).values()], input.value).filter(wanted);
      show(places.slice(0, MOST_SUGGESTIONS), input.value.trim() && !places.length ? say("script.nothing") : "");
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
      mark((Math.max(active, -(step > 0)) + step + found.length) % found.length);
    }
    if (event.key === "Escape") show([]);
  };
  input.form.onsubmit = async (event) => {
    event.preventDefault();
    if (!found.length) await suggest();
    if (found.length) pick(found[Math.max(active, 0)]);
  };
  show([]);
  input.form.hidden = false;
}
