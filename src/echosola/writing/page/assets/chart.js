// One chart: its axes, its zoom, and the values under the pointer or the keyboard's cursor.

const MARGIN = { left: 68, right: 14, top: 8, bottom: 40 };
const DRAG = 8; // pixels that make a drag of a click

class Chart {
  constructor(parent, spec, onPoint = () => {}) {
    Object.assign(this, { spec, onPoint, cursor: null, level: null, pressed: null });
    const button = (text, label, action) => {
      const made = element("button", { type: "button", "aria-label": label, title: label }, text);
      made.addEventListener("click", action);
      return made;
    };
    this.title = element("b");
    this.legend = element("div", { class: "legend" });
    this.svg = element("svg", { tabindex: 0, role: "application", height: spec.wide ? 230 : 280 });
    this.readout = element("div", { class: "readout", "aria-live": "polite" });
    const tools = [
      button("+", "Zoom in", () => this.zoom(0.5)),
      button("−", "Zoom out", () => this.zoom(2)),
      button("↔", "Show all", () => this.look(this.whole)),
    ];
    const caption = element("figcaption", {}, this.title, ...tools);
    parent.append(element("figure", { class: spec.wide ? "wide" : "" }, caption, this.legend, this.svg, this.readout));
    const places = extent(spec.series.flatMap((series) => extent(series.x)));
    this.whole = spec.range ?? padded(places, spec.series[0]?.kind === "points" ? 0.02 : 0);
    this.look(spec.view ?? this.whole);
    this.listen();
    new ResizeObserver(() => this.svg.clientWidth !== this.width && this.draw()).observe(this.svg.parentNode);
  }

  listen() {
    const at = (event) => {
      const box = this.svg.getBoundingClientRect();
      return [event.clientX - box.left - MARGIN.left, event.clientY - box.top - MARGIN.top];
    };
    const valueAt = (pixel) => clamp(linear([0, this.size[0]], this.view)(pixel), ...this.view);
    const follow = (event) => {
      const [x, y] = at(event);
      this.level = linear([this.size[1], 0], this.heights)(y);
      this.point(valueAt(x));
      if (this.pressed !== null) this.brush.setAttribute("d", `M${this.pressed},0H${x}V${this.size[1]}H${this.pressed}Z`);
    };
    const on = (name, action) => this.svg.addEventListener(name, action);
    on("pointermove", follow);
    on("pointerdown", (event) => {
      // A finger has no hover, so its drag reads values, and the buttons zoom.
      if (event.pointerType !== "touch" && event.button === 0) {
        this.pressed = at(event)[0];
        this.svg.setPointerCapture(event.pointerId);
      }
      follow(event);
    });
    on("pointerup", (event) => {
      const ends = [this.pressed, at(event)[0]];
      this.pressed = null;
      this.brush.removeAttribute("d");
      if (ends[0] !== null && Math.abs(ends[1] - ends[0]) > DRAG) this.look(extent(ends.map(valueAt)));
    });
    on("dblclick", () => this.look(this.whole));
    on("keydown", (event) => {
      const action = {
        ArrowLeft: () => this.step(-1),
        ArrowRight: () => this.step(1),
        ...(this.image && { ArrowUp: () => this.climb(1), ArrowDown: () => this.climb(-1) }),
        "+": () => this.zoom(0.5),
        "=": () => this.zoom(0.5),
        "-": () => this.zoom(2),
        0: () => this.look(this.whole),
      }[event.key];
      if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
        event.preventDefault();
        action();
      }
    });
  }

  get image() {
    return this.spec.series.find((series) => series.kind === "image");
  }

  look([low, high]) {
    const [first, last] = this.whole;
    const length = clamp(high - low, (last - first) * 1e-5, last - first);
    const start = clamp(low, first, last - length);
    this.view = [start, start + length];
    this.draw();
  }

  zoom(factor) {
    const [low, high] = this.view;
    const centre = clamp(this.cursor ?? (low + high) / 2, low, high);
    this.look([centre - ((high - low) * factor) / 2, centre + ((high - low) * factor) / 2]);
  }

  // To the next datum, which the view follows.
  step(direction) {
    const [low, high] = this.view;
    const { series } = this.spec;
    const leads = series[0].kind === "line" ? series : [series[0]];
    const places = leads.flatMap(({ x }) => [...x]).filter(Number.isFinite).sort((a, b) => a - b);
    const from = this.cursor ?? (low + high) / 2;
    const next = direction > 0 ? places.find((x) => x > from) : places.findLast((x) => x < from);
    if (next === undefined) return;
    if (next < low || next > high) this.look([next - (high - low) / 2, next + (high - low) / 2]);
    this.point(next);
  }

  climb(direction) {
    const { y } = this.image;
    this.level = clamp((this.level ?? y[0]) + direction * (y[1] - y[0]), y[0], y.at(-1));
    this.point(this.cursor ?? this.view[0]);
  }

  point(x) {
    this.cursor = x;
    this.onPoint(x);
    this.read();
  }

  read() {
    if (this.cursor === null) return;
    const [x, texts] = this.image ? this.cellAtCursor() : this.valuesAtCursor();
    this.hair.setAttribute("d", `M${this.across(x)},0V${this.size[1]}`);
    const digits = 4 + Math.max(Math.ceil(Math.log10(Math.abs(x) / (this.view[1] - this.view[0]))), 0);
    this.readout.textContent = [`${this.spec.x}: ${printed(x, digits)}`, ...texts].join("; ");
  }

  valuesAtCursor() {
    const covers = ({ x }, place) => extent(x)[0] <= place && place <= extent(x)[1];
    const lead = this.spec.series.find((own) => own.kind === "points" || covers(own, this.cursor));
    const x = lead?.x[nearest(lead.x, this.cursor)] ?? this.cursor;
    const texts = this.spec.series
      .filter((own) => covers(own, x))
      .map((own) => [own, nearest(own.x, x)])
      .map(([own, i]) => `${own.name} ${withError(own.y[i], own.error?.[i])}`);
    return [x, texts];
  }

  cellAtCursor() {
    const { x, y, value, error } = this.image;
    const cell = (edges, at) => clamp(edges.findLastIndex((edge) => edge <= at), 0, edges.length - 2);
    const [column, row] = [cell(x, this.cursor), cell(y, this.level ?? y[0])];
    const i = row * (x.length - 1) + column;
    const lag = `${this.spec.y}: ${printed((y[row] + y[row + 1]) / 2)}`;
    return [(x[column] + x[column + 1]) / 2, [lag, `Ψ ${withError(value[i], error[i])}`]];
  }

  // What is in view. Where there are data, a model's errors across gaps must not squeeze them.
  visibleHeights() {
    if (this.image) return extent(this.image.y);
    const { series, zero, atLeast } = this.spec;
    const values = [...(zero ? [0] : []), ...(atLeast ?? [])];
    const hasData = series[0]?.kind === "points";
    for (const { kind, x, y, error } of series) {
      const spread = (i) => (error && (kind === "points" || !hasData) ? error[i] : 0);
      x.forEach((own, i) => {
        if (own >= this.view[0] && own <= this.view[1]) values.push(y[i] - spread(i), y[i] + spread(i));
      });
    }
    return padded(extent(values), 0.06);
  }

  draw() {
    const { spec, svg } = this;
    this.width = svg.clientWidth;
    if (!this.width) return; // hidden
    const [width, height] = [this.width - MARGIN.left - MARGIN.right, svg.clientHeight - MARGIN.top - MARGIN.bottom];
    Object.assign(this, { size: [width, height], heights: this.visibleHeights() });
    const [across, up] = [linear(this.view, [0, width]), linear(this.heights, [height, 0])];
    this.across = across;
    const place = (x, y) => [across(x), up(y)].map((pixel) => Math.round(100 * clamp(pixel, -1e6, 1e6)) / 100);
    const label = (text, x, y, more) => element("text", { x, y, "text-anchor": "middle", ...more }, text);
    const [xs, ys] = [ticks(this.view, Math.max(width / 60, 3)), ticks(this.heights, 6)];
    const rules = [...xs.map((x) => `M${across(x)},0V${height}`), ...ys.map((y) => `M0,${up(y)}H${width}`)];
    const marks = spec.series.map((series) =>
      element("g", { "data-series": series.name, style: `color: ${series.colour && colourOf(series)}` },
        ...MARKS[series.kind](series, place, this.size)));
    this.hair = element("path", { stroke: "var(--red)" });
    this.brush = element("path", { fill: "var(--grey)", opacity: 0.25 });
    const area = element("svg", { class: "area", width, height, "data-limits": [...this.view, ...this.heights] },
      element("path", { d: rules.join(""), stroke: "var(--rule)", opacity: 0.6 }),
      element("path", { d: spec.zero ? `M0,${up(0)}H${width}` : "", stroke: "var(--grey)" }),
      element("path", { d: (spec.marks ?? []).map((x) => `M${across(x)},0V${height}`).join(""), stroke: "var(--red)", "stroke-dasharray": "2 4" }),
      ...marks, this.hair, this.brush);
    svg.replaceChildren(element("g", { transform: `translate(${MARGIN.left} ${MARGIN.top})` },
      area,
      element("rect", { width, height, fill: "none", stroke: "var(--grey)" }),
      ...xs.map((x) => label(printed(x, 12), across(x), height + 16, { class: "x" })),
      ...ys.map((y) => label(printed(y, 10), -5, up(y) + 4, { class: "y", "text-anchor": "end" })),
      label(spec.x, width / 2, height + 34),
      label(spec.y, -height / 2, 12 - MARGIN.left, { transform: "rotate(-90)" })));
    svg.setAttribute("aria-label", `${spec.title}. Arrows read values; plus and minus zoom.`);
    this.title.textContent = spec.title;
    this.legend.replaceChildren(...spec.series.map(legendEntry));
    this.read();
  }
}
