// What every script needs: phrases, elements, data and the state kept in the address.
const JAPANESE = document.documentElement.lang === "ja";
const PAGE = document.body.dataset;
const COMPACT = "compact" in PAGE;
const byId = (id) => document.getElementById(id);
// Of an index of rents, the phrases in rent.toml take the others' place. The map changes this with its index.
let showsRents = PAGE.index?.endsWith("-rent");
// Those in plot.toml do so for an index of land.
const subject = () => (showsRents ? "rent" : (byId("index")?.value ?? PAGE.index).includes("-land-") ? "plot" : "");
const phrase = (key) => PHRASES[`${subject()}.${key.replace(".", "_")}`] ?? PHRASES[key];
const say = (key, values = {}) => phrase(key).replace(/\{(\w+)\}/g, (_, name) => values[name]);

// Children are nodes or text, never markup, so a name from someone's file stays a name.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(Boolean));
  return node;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Data files are scripts that call chome.receive, because a page opened from disk may not fetch.
window.chome = { receive: (value) => (document.currentScript.received = value) };
const loading = new Map();

function runScript(src) {
  return new Promise((resolve, reject) => {
    const script = html("script", { src });
    script.onload = () => resolve(script.received);
    script.onerror = () => reject(new Error(`${src} could not be loaded`));
    document.head.append(script);
  });
}

// A compact site has gzipped JSON in their place.
async function fetchGzipped(src) {
  const { body } = await fetch(src.replace(".js?", ".bin?"));
  return new Response(body.pipeThrough(new DecompressionStream("gzip"))).json();
}

function load(address, version = PAGE.version) {
  if (!loading.has(address)) {
    const arrival = (COMPACT ? fetchGzipped : runScript)(`${PAGE.root}data/${address}?v=${encodeURIComponent(version)}`);
    arrival.catch(() => loading.delete(address));
    loading.set(address, arrival);
  }
  return loading.get(address);
}

// As urls.py has them.
function pageAddress(folder, index, state = {}) {
  const [[level, code], hash] = [folder.split("/"), `${new URLSearchParams(state)}`];
  const isPacked = COMPACT && ["areas", "municipalities", "stations"].includes(level);
  return PAGE.pages + (isPacked ? `${level}/view/${index}.html?code=${code}` : `${folder}/${index}.html`) + (hash && `#${hash}`);
}

const readState = (address = location.href) => new URLSearchParams(new URL(address).hash.slice(1));

// The other language, and on the comparison the other indexes, open in the same state.
function writeState(pairs) {
  const hash = `#${new URLSearchParams(pairs)}`.replaceAll("%2F", "/").replaceAll("%2C", ",");
  history.replaceState(null, "", hash);
  for (const link of document.querySelectorAll(".language, .tabs a")) link.hash = hash;
}

// A jump to a heading, as from the skip link, is not a change of state.
// The state is read from the event, since a delayed write may already have replaced the address.
function onStateChange(react) {
  addEventListener("hashchange", ({ newURL }) => new URL(newURL).hash.includes("=") && react(readState(newURL)));
}
