// Elements, numbers as text, scales, and whether the page is on paper.

const SVG = "http://www.w3.org/2000/svg";

const byId = (id) => document.getElementById(id);

function draw(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  parent.append(element);
  return element;
}

function append(parent, tag, text = "", kind = "") {
  const element = document.createElement(tag);
  if (kind) element.className = kind;
  element.textContent = text;
  parent.append(element);
  return element;
}

// A line may break between the words of a date, but not at its hyphens or within its offset.
function appendDated(parent, text) {
  const parts = text.split(/(\d{4}-\d\d-\d\d|UTC[+-]\d\d:\d\d)/);
  parts.forEach((part, index) => (index % 2 ? append(parent, "span", part, "unbroken") : parent.append(part)));
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Drops the binary noise of decimal arithmetic.
const tidy = (value) => Number(value.toPrecision(15));

const COARSE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });
const FINE = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });
const TICK = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 14 });
const show = (value) => (Math.abs(value) < 1 ? FINE : COARSE).format(value);

// A value with the digits that `show` keeps, but never less than it was.
function roundedUp(value) {
  const scale = 10 ** (value > 0 && value < 1 ? 3 - Math.floor(Math.log10(value)) : 3);
  return Math.ceil(value * scale * (1 - NOISE)) / scale;
}

const counted = (count, noun) => `${show(count)} ${noun}${count === 1 ? "" : "s"}`;

// Measures text in the charts' font.
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const widthOf = (text) => ruler.measureText(text).width;

// The text, or as much of its start as fits. Nothing if that is fewer letters than `least`.
function fitted(text, pixels, least = 1) {
  if (widthOf(text) <= pixels) return text;
  const letters = [...text];
  let count = 0;
  while (widthOf(`${letters.slice(0, count + 1).join("")}…`) <= pixels) count++;
  return count < least ? "" : `${letters.slice(0, count).join("").trimEnd()}…`;
}

// Browsers differ in which of these events they send, and in what order.
const paper = {
  inUse: matchMedia("print").matches,
  listeners: [],
  onChange(listener) {
    this.listeners.push(listener);
  },
  use(inUse) {
    if (inUse === this.inUse) return;
    this.inUse = inUse;
    this.listeners.forEach((listener) => listener());
  },
};
window.addEventListener("beforeprint", () => paper.use(true));
window.addEventListener("afterprint", () => paper.use(matchMedia("print").matches));
matchMedia("print").addEventListener("change", ({ matches }) => paper.use(matches));

class Scale {
  constructor([low, high], [from, to]) {
    Object.assign(this, { low, high, from, to });
  }

  pixel(value) {
    return this.from + ((value - this.low) / (this.high - this.low)) * (this.to - this.from);
  }

  value(pixel) {
    return this.low + ((pixel - this.from) / (this.to - this.from)) * (this.high - this.low);
  }

  // Round values about `pixels` apart.
  ticks(pixels) {
    const rough = ((this.high - this.low) * pixels) / Math.abs(this.to - this.from);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil(this.low / step);
    const count = Math.floor(this.high / step) - first + 1;
    return Array.from({ length: count }, (_, index) => (first + index) * step + 0).filter((tick) => tick >= 0);
  }

  // The values between two pixels, or the present range once floating point could not resolve a narrower one.
  between(one, other) {
    const [low, high] = [this.value(one), this.value(other)].sort((a, b) => a - b);
    return high - low > 1e-9 * Math.max(Math.abs(high), 1e-6) ? [low, high] : [this.low, this.high];
  }
}
