// Scripts are joined in order of name, and this one must come last.
if (byId("atlas")) startAtlas();
if (byId("comparison")) startComparison();
document.querySelectorAll(".calculator").forEach(startCalculator);
if (byId("own-home")) startOwnHome(byId("own-home")).catch(() => byId("own-home").replaceWith(say("script.failed")));
