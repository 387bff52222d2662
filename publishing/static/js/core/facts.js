// The legend and the card of a map layer that shows one of the operator's facts. Its words come with its data.
const inOwnLanguage = (byLanguage) => byLanguage[document.documentElement.lang];

const factKey = ({ fact, colours }) =>
  inOwnLanguage(fact).key.map((label, at) => html("span", { class: "swatch", style: `--colour:${colours[at]}` }, label));

function factSource({ fact }) {
  const { note, source } = inOwnLanguage(fact);
  return html("p", { class: "note" }, note, note && html("br"), source);
}

function factLines(layer, found, address) {
  const [value, caveat] = inOwnLanguage(found);
  return [
    html("p", { class: "when" }, inOwnLanguage(layer.fact).title),
    html("p", { class: "price" }, value),
    caveat && html("p", { class: "range" }, caveat),
    factSource(layer),
    found.page && html("a", { class: "button", href: address }, say("script.open")),
  ].filter(Boolean);
}
