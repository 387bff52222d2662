// On a compact site, takes the page that the address names out of its bundle, as bundles.py packed it.
function unpack({ pieces, pages }, wanted) {
  let next = 0;
  for (const [name, numbers] of Object.entries(pages)) {
    const own = numbers.map((number) => pieces[number ? number - 1 : next++]);
    if (name === wanted) return own.join("");
  }
}

async function showPackedPage(viewer) {
  const status = viewer.querySelector("[role=status]");
  const code = new URLSearchParams(location.search).get("code") ?? "";
  const number = Math.max(viewer.dataset.firsts.split(" ").findLastIndex((first) => first <= code), 0);
  status.textContent = say("script.loading");
  const bundle = await load(`${PAGE.index}/${viewer.dataset.folder}/${number}.js`).catch(() => null);
  const markup = bundle && unpack(bundle, `${document.documentElement.lang} ${code}`);
  if (!markup) return void (status.textContent = say(bundle ? "script.no_page" : "script.failed"));
  const page = new DOMParser().parseFromString(markup, "text/html");
  document.title = page.title;
  document.body.replaceChildren(...page.body.childNodes);
  byId(location.hash.slice(1))?.scrollIntoView();
}
