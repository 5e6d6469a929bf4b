// What both charts share: the frame, the axis of time, pointing and tapping, and zooming by dragging.

const DRAG_PIXELS = { mouse: 6, finger: 16 };
const NARROW_PIXELS = 560;
const PAPER_PIXELS = 700;
const AXIS_PIXELS = { plain: 44, dated: 58 };
const LINE_PIXELS = 14;

// An SVG that fills its container's width. A subclass sets the scales `x` and perhaps `y`, and gives four methods:
// render(), hover(at), which returns the tooltip's lines, click(at) and zoomTo(box).
class Chart {
  constructor(container, resetButton, times) {
    Object.assign(this, { container, resetButton, times });
    this.axisHeight = times.calendar ? AXIS_PIXELS.dated : AXIS_PIXELS.plain;
    this.svg = draw(container, "svg", { role: "img", "aria-label": container.dataset.label });
    this.tooltip = new Tooltip();
    this.zoom = null;
    this.svg.addEventListener("pointerdown", (event) => this.press(event));
    this.svg.addEventListener("pointermove", (event) => this.move(event));
    this.svg.addEventListener("pointerup", (event) => this.release(event));
    this.svg.addEventListener("pointercancel", () => this.endDrag());
    this.svg.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.clearHover());
    this.svg.addEventListener("dblclick", () => this.setZoom(null));
    resetButton.addEventListener("click", () => this.setZoom(null));
    // What a tap brought up stays until the next touch. A phone also resizes as it scrolls, but only in height.
    window.addEventListener("pointerdown", (event) => event.pointerType !== "mouse" && this.clearHover());
    window.addEventListener("resize", () => this.width !== this.drawnWidth && this.render());
    paper.onChange(() => this.render());
  }

  get width() {
    return paper.inUse ? PAPER_PIXELS : this.container.clientWidth;
  }

  get isNarrow() {
    return this.width < NARROW_PIXELS;
  }

  // Empty the SVG, set the plotting `area` within these margins, and return a layer that is clipped to it.
  startFrame(height, margin) {
    const width = (this.drawnWidth = this.width);
    this.area = { left: margin.left, right: width - margin.right, top: margin.top, bottom: height - margin.bottom };
    this.svg.replaceChildren();
    this.svg.setAttribute("width", width);
    this.svg.setAttribute("height", height);
    this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    const { left, right, top, bottom } = this.area;
    const id = `${this.container.id}-area`;
    draw(draw(this.svg, "clipPath", { id }), "rect", { x: left, y: top, width: right - left, height: bottom - top });
    this.axes = draw(this.svg, "g", { class: "axes" });
    return draw(this.svg, "g", { "clip-path": `url(#${id})` });
  }

  // Return the closest ticks of time whose labels keep apart.
  timeTicks() {
    const needed = ({ label }) => Math.max(...label.map(widthOf)) / 2 + 4;
    for (let pixels = this.isNarrow ? 40 : 60; ; pixels *= 1.25) {
      const ticks = this.times.ticks(this.x, pixels);
      const room = (tick, next) => this.x.pixel(next.time) - this.x.pixel(tick.time) - needed(tick) - needed(next);
      if (ticks.every((tick, index) => !index || room(ticks[index - 1], tick) >= 0)) return ticks;
    }
  }

  drawTimeAxis(title) {
    const { left, right, top, bottom } = this.area;
    const centred = (text, x, y, kind) => {
      const half = widthOf(text) / 2;
      draw(this.axes, "text", { x: clamp(x, half, this.width - half), y, "text-anchor": "middle", class: kind }, text);
    };
    for (const { time, label } of this.timeTicks()) {
      const x = this.x.pixel(time);
      draw(this.axes, "line", { x1: x, x2: x, y1: top, y2: bottom });
      label.forEach((line, index) => centred(line, x, bottom + 16 + index * LINE_PIXELS, index ? "period" : "tick"));
    }
    centred(title, (left + right) / 2, bottom + this.axisHeight - 8, "title");
  }

  // Redraw the chart with this view, or whole if it is null.
  setZoom(zoom) {
    this.zoom = zoom;
    this.clearHover();
    this.resetButton.disabled = zoom === null;
    this.render();
  }

  // Return where a pointer's event happened, in pixels from the SVG's top left corner.
  position(event) {
    const box = this.svg.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  press(event) {
    if (event.button !== 0 || !this.area) return;
    this.pressed = this.position(event);
    this.leastDrag = event.pointerType === "mouse" ? DRAG_PIXELS.mouse : DRAG_PIXELS.finger;
    this.svg.setPointerCapture(event.pointerId);
  }

  // Follow the pointer with the tooltip or, once it is dragged far enough, with the band of the area to zoom to.
  move(event) {
    if (!this.area) return;
    const at = this.position(event);
    if (!this.pressed) return this.showTooltip(event);
    if (!this.band && Math.hypot(at.x - this.pressed.x, at.y - this.pressed.y) < this.leastDrag) return;
    this.clearHover();
    this.band?.remove();
    const { left, right, top, bottom } = (this.box = this.draggedBox(at));
    this.band = draw(this.svg, "rect", { class: "band", x: left, y: top, width: right - left, height: bottom - top });
  }

  // Return the box in pixels from the press to `at`. A drag along one axis alone keeps the whole of the other.
  draggedBox(at) {
    const side = (axis, low, high, whole) => {
      const ends = [this.pressed[axis], at[axis]].map((pixel) => clamp(pixel, low, high)).sort((a, b) => a - b);
      return whole || ends[1] - ends[0] < this.leastDrag ? [low, high] : ends;
    };
    const [left, right] = side("x", this.area.left, this.area.right, false);
    const [top, bottom] = side("y", this.area.top, this.area.bottom, !this.y);
    return { left, right, top, bottom };
  }

  // End a press: zoom if it was a drag, or else click. A tap also brings up the tooltip.
  release(event) {
    if (this.band) this.zoomTo(this.box);
    else if (this.pressed) {
      this.click(this.position(event));
      if (event.pointerType !== "mouse") this.showTooltip(event);
    }
    this.endDrag();
  }

  endDrag() {
    this.band?.remove();
    this.band = this.pressed = null;
  }

  clearHover() {
    this.tooltip.hide();
    this.highlight?.replaceChildren();
  }

  showTooltip(event) {
    const lines = this.hover(this.position(event));
    if (lines) this.tooltip.show(lines, event);
    else this.clearHover();
  }
}
