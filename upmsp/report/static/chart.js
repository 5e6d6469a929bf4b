// What both charts share: SVG elements, axes, the tooltip, and zooming by dragging.

const SVG = "http://www.w3.org/2000/svg";
const DRAG_PIXELS = 6;

function draw(parent, tag, attributes = {}, text = null) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== null) element.textContent = text;
  parent.append(element);
  return element;
}

function append(parent, tag, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  parent.append(element);
  return element;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Drops the binary noise of decimal arithmetic.
const tidy = (value) => Number(value.toPrecision(15));

const COARSE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });
const FINE = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 4 });
const TICK = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 14 });
const show = (value) => (Math.abs(value) < 1 ? FINE : COARSE).format(value);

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

// An SVG that fills its container's width. Subclasses give render(), hover(), click() and zoomTo().
class Chart {
  constructor(container, resetButton) {
    this.container = container;
    this.resetButton = resetButton;
    this.svg = draw(container, "svg", { role: "img", "aria-label": container.dataset.label });
    this.tooltip = append(document.body, "div");
    this.tooltip.className = "tooltip";
    this.tooltip.hidden = true;
    this.zoom = null;
    this.svg.addEventListener("pointerdown", (event) => this.press(event));
    this.svg.addEventListener("pointermove", (event) => this.move(event));
    this.svg.addEventListener("pointerup", (event) => this.release(event));
    this.svg.addEventListener("pointercancel", () => this.endDrag());
    this.svg.addEventListener("pointerleave", () => this.leave());
    this.svg.addEventListener("dblclick", () => this.setZoom(null));
    resetButton.addEventListener("click", () => this.setZoom(null));
    window.addEventListener("resize", () => this.render());
  }

  // Empties the SVG and returns a layer that is clipped to the plotting area.
  frame(height, margin) {
    const width = Math.max(this.container.clientWidth, 480);
    this.area = { left: margin.left, right: width - margin.right, top: margin.top, bottom: height - margin.bottom };
    this.svg.replaceChildren();
    this.svg.setAttribute("width", width);
    this.svg.setAttribute("height", height);
    const { left, right, top, bottom } = this.area;
    const id = `${this.container.id}-area`;
    draw(draw(this.svg, "clipPath", { id }), "rect", { x: left, y: top, width: right - left, height: bottom - top });
    this.axes = draw(this.svg, "g", { class: "axes" });
    return draw(this.svg, "g", { "clip-path": `url(#${id})` });
  }

  drawTimeAxis(title) {
    const { left, right, top, bottom } = this.area;
    for (const tick of this.x.ticks(90)) {
      const x = this.x.pixel(tick);
      draw(this.axes, "line", { x1: x, x2: x, y1: top, y2: bottom });
      draw(this.axes, "text", { x, y: bottom + 16, "text-anchor": "middle" }, TICK.format(tick));
    }
    draw(this.axes, "text", { x: (left + right) / 2, y: bottom + 36, "text-anchor": "middle", class: "title" }, title);
  }

  setZoom(zoom) {
    this.zoom = zoom;
    this.resetButton.disabled = zoom === null;
    this.render();
  }

  position(event) {
    const box = this.svg.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  press(event) {
    if (event.button !== 0 || !this.area) return;
    this.pressed = this.position(event);
    this.svg.setPointerCapture(event.pointerId);
  }

  move(event) {
    if (!this.area) return;
    const at = this.position(event);
    if (!this.pressed) return this.tell(this.hover(at, event.target), event);
    if (!this.band && Math.hypot(at.x - this.pressed.x, at.y - this.pressed.y) < DRAG_PIXELS) return;
    this.leave();
    this.band?.remove();
    const { left, right, top, bottom } = (this.box = this.dragged(at));
    this.band = draw(this.svg, "rect", { class: "band", x: left, y: top, width: right - left, height: bottom - top });
  }

  // A drag along one axis alone keeps the whole of the other.
  dragged(at) {
    const side = (axis, low, high, whole) => {
      const ends = [this.pressed[axis], at[axis]].map((pixel) => clamp(pixel, low, high)).sort((a, b) => a - b);
      return whole || ends[1] - ends[0] < DRAG_PIXELS ? [low, high] : ends;
    };
    const [left, right] = side("x", this.area.left, this.area.right, false);
    const [top, bottom] = side("y", this.area.top, this.area.bottom, !this.y);
    return { left, right, top, bottom };
  }

  release(event) {
    if (this.band) this.zoomTo(this.box);
    else if (this.pressed) this.click(this.position(event));
    this.endDrag();
  }

  endDrag() {
    this.band?.remove();
    this.band = this.pressed = null;
  }

  leave() {
    this.tooltip.hidden = true;
    this.highlight?.replaceChildren();
  }

  // Shows the lines beside the pointer, the first in bold.
  tell(lines, event) {
    if (!lines) return this.leave();
    this.tooltip.replaceChildren();
    lines.forEach((line, index) => append(this.tooltip, index ? "div" : "strong", line));
    this.tooltip.hidden = false;
    const { offsetWidth, offsetHeight } = this.tooltip;
    const beside = (at, size, room) => (at + size + 30 > room ? Math.max(0, at - size - 14) : at + 14);
    this.tooltip.style.left = `${beside(event.clientX, offsetWidth, window.innerWidth)}px`;
    this.tooltip.style.top = `${beside(event.clientY, offsetHeight, window.innerHeight)}px`;
  }
}
