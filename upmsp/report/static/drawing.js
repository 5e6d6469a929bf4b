// What all the scripts use: making elements, numbers as text, scales, and whether the page is being printed.

const SVG = "http://www.w3.org/2000/svg";
const PATH_DECIMALS = 1;
const NOISE = 1e-14; // Floating-point arithmetic may have added or lost this share of a time.

const byId = (id) => document.getElementById(id);

// Add an SVG element to `parent`, and return it.
function draw(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  parent.append(element);
  return element;
}

// Add an HTML element of the class `kind` to `parent`, and return it.
function append(parent, tag, text = "", kind = "") {
  const element = document.createElement(tag);
  if (kind) element.className = kind;
  element.textContent = text;
  parent.append(element);
  return element;
}

// Add text to `parent`. A line may break between the words of a date, but not at its hyphens or within its offset.
function appendDated(parent, text) {
  const parts = text.split(/(\d{4}-\d\d-\d\d|UTC[+-]\d\d:\d\d)/);
  parts.forEach((part, index) => (index % 2 ? append(parent, "span", part, "unbroken") : parent.append(part)));
}

// Return a point on two scales as an SVG path spells it.
function pathPoint(x, y, across, up) {
  return `${x.pixel(across).toFixed(PATH_DECIMALS)} ${y.pixel(up).toFixed(PATH_DECIMALS)}`;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Return a value without the binary noise of decimal arithmetic.
const withoutNoise = (value) => Number(value.toPrecision(15));

const THREE_DECIMALS = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });
const FOUR_DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });
const TICK_FORMAT = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 14 });
const numberText = (value) => (Math.abs(value) < 1 ? FOUR_DIGITS : THREE_DECIMALS).format(value);

// Return a value with the digits that `numberText` keeps, but never less than it was.
function roundedUp(value) {
  const scale = 10 ** (value > 0 && value < 1 ? 3 - Math.floor(Math.log10(value)) : 3);
  return Math.ceil(value * scale * (1 - NOISE)) / scale;
}

const counted = (count, noun) => `${numberText(count)} ${noun}${count === 1 ? "" : "s"}`;

// This canvas measures text in the charts' font.
const textMeasurer = document.createElement("canvas").getContext("2d");
textMeasurer.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const widthOf = (text) => textMeasurer.measureText(text).width;

// Return the text, or as much of its start as fits, or "" if that is fewer letters than `least`.
function fittedText(text, pixels, least = 1) {
  if (widthOf(text) <= pixels) return text;
  const letters = [...text];
  let count = 0;
  while (widthOf(`${letters.slice(0, count + 1).join("")}…`) <= pixels) count++;
  return count < least ? "" : `${letters.slice(0, count).join("").trimEnd()}…`;
}

// Whether the page is being printed, and who wants to know when that changes. Browsers differ in which of the events
// below they send, and in what order.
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

// A linear map from the values `low` to `high` onto the pixels `from` to `to`.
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

  // Return round values about `pixels` apart, none of them negative.
  ticks(pixels) {
    const rough = ((this.high - this.low) * pixels) / Math.abs(this.to - this.from);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil(this.low / step);
    const count = Math.floor(this.high / step) - first + 1;
    return Array.from({ length: count }, (_, index) => (first + index) * step + 0).filter((tick) => tick >= 0);
  }

  // Return the [low, high] values between two pixels, or the present range if floating point could not resolve them.
  between(one, other) {
    const [low, high] = [this.value(one), this.value(other)].sort((a, b) => a - b);
    return high - low > 1e-9 * Math.max(Math.abs(high), 1e-6) ? [low, high] : [this.low, this.high];
  }
}
