// Scripts are joined in order of name, and this one must come last.
function start() {
  if (byId("atlas")) startAtlas();
  if (byId("comparison")) startComparison();
  document.querySelectorAll(".calculator").forEach(startCalculator);
  if (byId("own-home")) startOwnHome(byId("own-home")).catch(() => byId("own-home").replaceWith(say("script.failed")));
}

if (byId("viewer")) showPackedPage(byId("viewer")).then(start);
else start();
