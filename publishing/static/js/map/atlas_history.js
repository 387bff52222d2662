// Keeps the map's state in the address. A step, such as to another layer, place or level, is one that Back retraces.
// Dragging, sliding and typing only amend the last step.
class AtlasHistory {
  constructor(read) { this.read = read; }

  // Browsers limit how often the address may be replaced, and a drag would pass that.
  save() {
    this.hold();
    if (this.isStepping) this.write();
    else this.timer = setTimeout(() => this.write(), 150);
  }

  hold() {
    clearTimeout(this.timer);
    this.timer = 0;
  }

  write() {
    const state = this.read();
    if (this.isStepping && `${new URLSearchParams(state)}` !== `${readState()}`) history.pushState(null, "", location.href);
    this.isStepping = false;
    this.hold();
    writeState(state);
  }

  // Call it before the state changes. The next save is then a new step.
  step() {
    if (this.timer) this.write();
    this.isStepping = true;
  }

  // The address has changed from outside, as by Back.
  follow() {
    this.hold();
    this.isStepping = false;
  }
}
