"use strict";
// Numbers: unpacking them, finding them, and printing them.

const KINDS = { f8: Float64Array, f4: Float32Array, i2: Int16Array };

function unpacked(_, value) {
  if (!value?.packed) return value;
  const bytes = Uint8Array.from(atob(value.data), (letter) => letter.charCodeAt(0));
  return Float64Array.from(new KINDS[value.packed](bytes.buffer), (x) => x * value.scale);
}

function clamp(x, low, high) {
  return Math.min(Math.max(x, low), high);
}

function nearest(values, x) {
  let best = -1;
  values.forEach((value, i) => {
    if (!Number.isNaN(value) && (best < 0 || Math.abs(value - x) < Math.abs(values[best] - x))) best = i;
  });
  return best;
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const x of values) if (Number.isFinite(x)) [low, high] = [Math.min(low, x), Math.max(high, x)];
  if (low < high) return [low, high];
  return low === high && low ? [low - Math.abs(low) / 10, low + Math.abs(low) / 10] : [-1, 1];
}

function padded([low, high], share) {
  return [low - share * (high - low), high + share * (high - low)];
}

function linear([from, to], [start, end]) {
  return (x) => start + ((x - from) / (to - from)) * (end - start);
}

function ticks([low, high], most) {
  const rough = (high - low) / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((rung) => rung * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function printed(x, figures = 3) {
  if (!Number.isFinite(x)) return "none";
  const rounded = Number(x.toPrecision(figures));
  const isExtreme = rounded && (Math.abs(rounded) < 1e-4 || Math.abs(rounded) >= 1e8);
  return (isExtreme ? rounded.toExponential() : String(rounded)).replace(/^-/, "−");
}

// To the error's second figure.
function withError(x, error) {
  if (!(error > 0)) return printed(x);
  const figures = 2 + Math.floor(Math.log10(Math.abs(x) || error)) - Math.floor(Math.log10(error));
  return `${printed(x, clamp(figures, 1, 12))} ± ${printed(error, 2)}`;
}
