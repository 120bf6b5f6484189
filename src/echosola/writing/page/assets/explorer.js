// Ψ under the sliders for Δ and μ, beside the kernel of the lag that is pointed at.

// Eq. 8, normalised over the range by the trapezoid rule.
function target(nodes, centre, width) {
  const shape = nodes.map((lag) => Math.exp(-(((lag - centre) / width) ** 2)));
  const sum = shape.reduce((a, b) => a + b) - (shape[0] + shape.at(-1)) / 2;
  return shape.map((value) => value / (sum * (nodes[1] - nodes[0])));
}

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

class Explorer {
  constructor(parent, spec) {
    this.spec = spec;
    const box = element("div", { class: "explorer" });
    parent.append(box);
    box.append(element("p", {}, element("b", {}, "Resolution against error. "),
      `A narrower target Δ ${spec.mus.length ? "or a smaller μ " : ""}sharpens Ψ, and its errors grow. `,
      spec.map ? "Point at the map to see one velocity's Ψ and light curve. " : "",
      "Point at a lag to see what Ψ there is an average of."));
    this.sliders = [spec.stops, spec.mus].filter((stops) => stops.length).map((stops, i) => {
      const input = element("input", { type: "range", name: ["width", "mu"][i], max: stops.length - 1, value: spec.start[i] });
      input.addEventListener("input", () => this.update());
      box.append(element("label", { class: spec.mus.length ? "" : "wide" }, element("span"), input));
      return input;
    });
    this.panels = spec.map && new MapPanels(box, spec);
    const own = this.row("psi", spec.start);
    this.lagIndex = own.indexOf(Math.max(...own));
    const shared = { x: spec.x, range: spec.range, zero: true, series: [] };
    // The result's own range stays in view, so that the eye sees the errors grow and shrink.
    const atLeast = extent(this.row("error", spec.start).reduce((all, error, i) => [...all, own[i] - 2 * error, own[i] + 2 * error], []));
    this.psi = new Chart(box, { ...shared, title: spec.title, y: spec.y, atLeast }, (lag) => {
      this.lagIndex = nearest(spec.lag, lag);
      this.showKernel();
    });
    this.kernel = new Chart(box, { ...shared, title: "", y: "K (d⁻¹)" });
    this.status = element("span", { class: "status" });
    this.flags = element("code");
    const reset = element("button", { type: "button" }, "Reset");
    reset.addEventListener("click", () => {
      this.sliders.forEach((slider, i) => (slider.value = spec.start[i]));
      this.update();
    });
    box.append(element("p", {}, reset, " ", this.status, ` The options of ${spec.command}: `, this.flags));
    this.update();
  }

  // A positive map has no μ.
  get place() {
    return [0, 1].map((i) => this.sliders[i]?.valueAsNumber ?? 0);
  }

  row(name, [width, mu] = this.place) {
    const count = this.spec.lag.length;
    return this.spec.stops[width][name].subarray(mu * count, (mu + 1) * count);
  }

  update() {
    const { spec, place } = this;
    const [width, mu] = [spec.stops[place[0]].width, spec.mus[place[1]]];
    const isOwn = place.map((stop, i) => stop === spec.start[i]);
    [`Δ = ${printed(width, 6)} d`, ...(mu ? [`μ = ${printed(mu, 2)}`] : [])].forEach((text, i) => {
      this.sliders[i].previousSibling.textContent = text + (isOwn[i] ? " (the result's)" : "");
      this.sliders[i].setAttribute("aria-valuetext", text);
    });
    const own = { kind: "line", x: spec.lag, name: "the result's", colour: "grey", dashed: true };
    this.psi.spec.series = [
      { kind: "line", x: spec.lag, name: "Ψ", colour: "blue", y: this.row("psi"), error: this.row("error"), sigmas: [2, 1] },
      ...(isOwn.every(Boolean) ? [] : [{ ...own, y: this.row("psi", spec.start) }]),
    ];
    this.psi.draw();
    this.showKernel();
    this.panels?.show(place);
    const [fwhm, error] = ["resolution", "error"].map((name) => printed(median(this.row(name)), 2));
    this.status.textContent = `The median resolution is ${fwhm} d, and the median error ${error}. Bands are 1σ and 2σ.`;
    const widthFlag = isOwn[0] && spec.chose_width ? "" : ` --width ${width}`;
    this.flags.textContent = `${spec.flags}${widthFlag}${mu ? ` --mu ${Number(mu.toPrecision(6))}` : ""}`;
  }

  showKernel() {
    const { spec, place } = this;
    const { width, nodes: count, kernels } = spec.stops[place[0]];
    // A large page keeps the kernels of every few lags.
    const kept = Math.ceil(spec.lag.length / spec.every);
    const row = Math.min(Math.round(this.lagIndex / spec.every), kept - 1);
    const [lag, fwhm] = [spec.lag, this.row("resolution")].map((values) => values[row * spec.every]);
    const nodes = Float64Array.from({ length: count }, (_, i) => linear([0, count - 1], spec.range)(i));
    const start = (place[1] * kept + row) * count;
    this.kernel.spec.title = `Kernel at ${printed(lag, 6)} d: FWHM ${printed(fwhm)} d`;
    this.kernel.spec.series = [
      { kind: "line", x: nodes, name: "kernel", colour: "orange", y: kernels.subarray(start, start + count) },
      { kind: "line", x: nodes, name: "target", colour: "ink", dashed: true, y: target(nodes, lag, width) },
    ];
    this.kernel.draw();
  }
}
