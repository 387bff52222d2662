// The fields that describe a home. In the address they have the observation columns' names, and areas are in m².
const TSUBO_M2 = 400 / 121;
const ERAS = [[/^(令和|r)/, 2018], [/^(平成|h)/, 1988], [/^(昭和|s)/, 1925], [/^(大正|t)/, 1911]];

// Full-width digits, a unit after the number and a year of an era are all understood. Anything else is NaN.
function readNumber(text) {
  const plain = text.normalize("NFKC").toLowerCase().replace(/[\s,]/g, "");
  const [era, start] = ERAS.find(([name]) => name.test(plain)) ?? ["", 0];
  const [, number, unit] = plain.replace(era, "").replace("元", "1").match(/^(\d+\.?\d*|\.\d+)(坪|tsubo|m2|平米|年|分|min|階|f)?$/) ?? [];
  return { number: start + Number(number), unit };
}

function field(name, attributes = {}, title = `homes.${name}`) {
  const input = html("input", { name, inputmode: "decimal", autocomplete: "off", maxlength: 20, ...attributes });
  const after = html("small", {}, phrase(`homes.after_${name}`));
  return { input, after, label: html("label", {}, html("span", {}, say(title)), html("span", { class: "entry" }, input, after)) };
}

class HomeForm {
  constructor(model) {
    this.model = model;
    this.year = Number(model.period.slice(0, 4));
    this.fields = Object.entries(model.usual).map(([attribute, usual]) => {
      const name = attribute === "age_years" ? "built_year" : attribute;
      const flip = (value) => (name === attribute ? value : this.year - value);
      const [low, high] = [model.nodes[attribute][0], model.nodes[attribute].at(-1)].map(flip).sort((a, b) => a - b);
      return { ...field(name), name, attribute, flip, low, high, usual: flip(usual), isArea: name.endsWith("_m2") };
    });
    this.unit = html("select", { name: "unit" }, ["m2", "tsubo"].map((unit) => html("option", { value: unit }, say(`homes.unit_${unit}`))));
    this.labels = this.fields.map(({ label }) => label);
    if (this.fields.some(({ isArea }) => isArea)) this.labels.push(html("label", {}, html("span", {}, say("homes.unit")), this.unit));
    // These run before the form's own listener. A number just typed was meant in the unit chosen after it. The rest are converted.
    this.unit.oninput = () => {
      for (const each of this.fields) {
        if (each.isTyped) this.parse(each);
        else if (Number.isFinite(each.value)) this.show(each);
        each.isTyped = false;
      }
    };
    for (const each of this.fields) {
      each.input.oninput = () => {
        each.isTyped = true;
        this.parse(each);
      };
    }
  }

  size({ isArea }) { return isArea && this.unit.value === "tsubo" ? TSUBO_M2 : 1; }

  parse(each) {
    const { number, unit } = readNumber(each.input.value);
    const size = each.isArea && unit ? { 坪: TSUBO_M2, tsubo: TSUBO_M2, m2: 1, 平米: 1 }[unit] : this.size(each);
    each.value = Number((number * size).toFixed(each.name === "built_year" ? 0 : 2));
  }

  show(each) { each.input.value = Number((each.value / this.size(each)).toFixed(2)); }

  restore(state) {
    this.unit.value = "m2";
    for (const each of this.fields) {
      each.input.value = state.get(each.name) ?? each.usual;
      each.isTyped = false;
      this.parse(each);
    }
    if (state.get("unit") === "tsubo") this.unit.value = "tsubo";
    this.unit.oninput();
  }

  state() {
    const stated = this.fields.map(({ name, value }) => [name, Number.isFinite(value) ? value : ""]);
    return { ...Object.fromEntries(stated), ...(this.unit.value === "tsubo" && { unit: "tsubo" }) };
  }

  complaint(each) {
    const [name, size] = [say(`homes.${each.name}`), this.size(each)];
    if (!Number.isFinite(each.value)) return say("homes.not_a_number", { name });
    if (each.value >= each.low && each.value <= each.high) return "";
    const ends = span(`${Math.ceil((each.low / size) * 10) / 10}`, `${Math.floor((each.high / size) * 10) / 10}`);
    return say("homes.outside", { name, range: [ends, each.after.textContent].filter(Boolean).join(JAPANESE ? "" : " ") });
  }

  // Gives the home as the model names its attributes, or why it cannot be priced.
  read() {
    const complaints = this.fields.map((each) => {
      if (each.isArea) each.after.textContent = say(`homes.after_${this.unit.value}`);
      const complaint = this.complaint(each);
      each.input.setAttribute("aria-invalid", Boolean(complaint));
      return complaint;
    });
    const home = Object.fromEntries(this.fields.map(({ attribute, flip, value }) => [attribute, flip(value)]));
    const dense = home.floor_m2 > this.model.mostFloorPerLand * home.land_m2 && say("homes.too_dense");
    return { home, complaint: complaints.find(Boolean) || dense };
  }

  assumptions() {
    const { structure, ...numbers } = this.model.assumed;
    const stated = Object.entries(numbers).map(([name, value]) => value && say(`homes.assumed_${name}`, { value }));
    const text = [PHRASES[`homes.assumed_${structure}`], ...stated].filter(Boolean).join(say("site.separator"));
    return say("homes.assumed", { details: text && say("site.aside", { text }) });
  }
}
