// The map under the explorer's sliders, with Ψ and the light curve of the bin that is pointed at.

class MapPanels {
  constructor(parent, { map: spec, lag, range, start }) {
    Object.assign(this, { spec, lag, place: start, bins: spec.velocity.length });
    const value = this.values("psi");
    this.bin = value.indexOf(value.reduce((top, own) => (own > top ? own : top), -Infinity)) % this.bins;
    this.map = new Chart(parent, { title: "Velocity-delay map", x: spec.x, y: spec.y, series: [this.image()] }, (velocity) => {
      this.bin = clamp(spec.edges.findLastIndex((edge) => edge <= velocity), 0, this.bins - 1);
      this.showBin();
    });
    this.psi = new Chart(parent, { title: "", x: spec.y, y: spec.name, range, zero: true, series: [] });
    const campaign = padded(extent(spec.time), 0.02);
    this.curve = new Chart(parent, { title: "", x: spec.time_label, y: "Flux", range: campaign, wide: true, series: [] });
  }

  // As (lags, bins), at the sliders' place.
  values(name) {
    const [[width, mu], size] = [this.place, this.lag.length * this.bins];
    const own = this.spec.stops[width][name].subarray(mu * size, (mu + 1) * size);
    return own.map((value, i) => (this.spec.lost.includes(i % this.bins) ? NaN : value));
  }

  image() {
    const { name, edges, bounds } = this.spec;
    return { kind: "image", name, x: edges, y: bounds, value: this.values("psi"), error: this.values("error") };
  }

  show(place) {
    this.place = place;
    this.map.spec.series = [this.image()];
    this.map.draw();
    this.showBin();
  }

  showBin() {
    const { spec, bin, bins } = this;
    const { value, error } = this.map.image;
    const [y, sigma] = [value, error].map((own) => own.filter((_, i) => i % bins === bin));
    const [where, epochs] = [`${Math.round(spec.velocity[bin])} km s⁻¹`, spec.time.length];
    const row = (own) => own.subarray(bin * epochs, (bin + 1) * epochs);
    this.psi.spec.title = `Ψ at ${where}`;
    this.psi.spec.series = [{ kind: "line", name: "this bin's Ψ", colour: "blue", x: this.lag, y, error: sigma, sigmas: [2, 1] }];
    this.curve.spec.title = `Light curve at ${where}`;
    this.curve.spec.series = [
      { kind: "points", name: "this bin's data", colour: "ink", x: spec.time, y: row(spec.flux), error: row(spec.error) },
      ...(spec.model ? [{ kind: "line", name: "the result's echo", colour: "orange", x: spec.time, y: row(spec.model) }] : []),
    ];
    this.psi.draw();
    this.curve.draw();
  }
}
