// Scripts are joined in order of name, and this one must come last.
if (byId("atlas")) startAtlas();
if (byId("comparison")) startComparison();
document.querySelectorAll(".calculator").forEach(startCalculator);
