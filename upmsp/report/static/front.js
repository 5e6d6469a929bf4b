// The chart of fronts. A segment is a line, a lone point is a dot, and a break is left empty. A front's piece runs from
// (left, high) to (right, low), in makespan and TWET. A `point` is a { front, piece, makespan, twet } on one.

const REACH_PIXELS = 40; // The pointer picks a front from this far away.
const FRONT_PIXELS = { wide: 380, narrow: 320, point: 170 };
const SAME_TWET = 1e-13; // Values that differ by less than this share tie.
const PADDING_SHARE = 0.04;
const BOUND_REACH_SHARE = 0.5;
const TWET_TICK_PIXELS = 45;
const RING_PIXELS = 7;
const ROUNDING_PIXELS = 2; // A makespan that is pointed at may move this far to become a round one.
const FRONT_MARGIN = { top: 28, right: 24, narrowRight: 8, besideLabels: 12, leastLabel: 20 };
const TWET_LABEL = { gap: 8, baseline: 4, titleBaseline: 14 };
// The last front has these widths, and each earlier one is a step wider.
const STROKE_PIXELS = { segment: 2, point: 6, largestStep: 1.5, allSteps: 5 };
const TWET_TITLE = "Weighted earliness and tardiness (TWET)";

const isOnePoint = ({ pieces }) => pieces[0].left === pieces.at(-1).right;

// Return a piece's TWET at a makespan, which past its right end is that of the end.
function twetOn(piece, makespan) {
  if (makespan >= piece.right) return piece.low;
  return piece.high + ((makespan - piece.left) / (piece.right - piece.left)) * (piece.low - piece.high);
}

// Return the point of least TWET among those that end by the deadline, and of least makespan among equals, or null. A
// front timed by the clock takes the last piece that has begun, as `Front.piece_at` does, even among equals.
function cheapestBy(front, deadline) {
  let best = null;
  for (const piece of front.pieces) {
    if (piece.left > deadline * (front.byClock ? 1 + NOISE : 1)) break;
    const makespan = clamp(deadline, piece.left, piece.right);
    const twet = twetOn(piece, makespan);
    if (!best || front.byClock || twet < best.twet * (1 - SAME_TWET)) best = { front, piece, makespan, twet };
  }
  return best;
}

function padded(low, high) {
  const margin = PADDING_SHARE * (high - low || high || 1);
  return [low - margin, high + margin];
}

// Return a range that reaches down to a bound, but not so far that a weak one would squeeze the fronts.
function extendedToBound([low, high], bound = low) {
  return [Math.max(bound, low - BOUND_REACH_SHARE * (high - low || high)), high];
}

// The fronts and any lower bound, with a ring on the `chosen` point. A click calls `onChoose` with a point.
class FrontChart extends Chart {
  constructor(container, resetButton, fronts, bound, times, onChoose) {
    super(container, resetButton, times);
    Object.assign(this, { fronts, bound, onChoose, chosen: null });
  }

  get visible() {
    return this.fronts.filter((front) => !front.hidden);
  }

  // Return the ranges `x` and `y` that show all the visible fronts.
  extent() {
    const fronts = this.visible.length ? this.visible : this.fronts;
    const firsts = fronts.map((front) => front.pieces[0]);
    const lasts = fronts.map((front) => front.pieces.at(-1));
    const x = [Math.min(...firsts.map((piece) => piece.left)), Math.max(...lasts.map((piece) => piece.right))];
    const y = [Math.min(...lasts.map((piece) => piece.low)), Math.max(...firsts.map((piece) => piece.high))];
    const outline = this.bound?.outline;
    return { x: padded(...extendedToBound(x, outline?.[0][0])), y: padded(...extendedToBound(y, outline?.at(-1)[1])) };
  }

  render() {
    const view = this.zoom ?? this.extent();
    const isPoint = this.fronts.length === 1 && isOnePoint(this.fronts[0]) && !this.bound;
    const height = FRONT_PIXELS[isPoint ? "point" : this.isNarrow ? "narrow" : "wide"];
    const rightMargin = this.isNarrow ? FRONT_MARGIN.narrowRight : FRONT_MARGIN.right;
    const margin = { top: FRONT_MARGIN.top, right: rightMargin, bottom: this.axisHeight };
    this.y = new Scale(view.y, [height - margin.bottom, margin.top]);
    const ticks = this.y.ticks(TWET_TICK_PIXELS);
    const labelWidths = ticks.map((tick) => widthOf(TICK_FORMAT.format(tick)));
    margin.left = FRONT_MARGIN.besideLabels + Math.max(FRONT_MARGIN.leastLabel, ...labelWidths);
    const layer = this.startFrame(height, margin);
    const { left, right } = this.area;
    this.x = new Scale(view.x, [left, right]);
    this.drawTimeAxis(this.times.title("Makespan", "Makespan: when all is done"));
    for (const tick of ticks) {
      const y = this.y.pixel(tick);
      draw(this.axes, "line", { x1: left, x2: right, y1: y, y2: y });
      const place = { x: left - TWET_LABEL.gap, y: y + TWET_LABEL.baseline, "text-anchor": "end" };
      draw(this.axes, "text", place, TICK_FORMAT.format(tick));
    }
    draw(this.axes, "text", { x: 0, y: TWET_LABEL.titleBaseline, class: "title" }, TWET_TITLE);
    // Earlier fronts are wider and lie below, so that equal fronts all stay visible.
    const { visible } = this;
    const step = Math.min(STROKE_PIXELS.largestStep, STROKE_PIXELS.allSteps / visible.length);
    if (this.bound && visible.length) drawBound(layer, this.bound.outline, visible, this.x, this.y);
    visible.forEach((front, index) => this.drawFront(layer, front, step * (visible.length - 1 - index)));
    if (this.chosen && !this.chosen.front.hidden) this.drawRing(layer, this.chosen, "chosen");
    this.highlight = draw(layer, "g");
  }

  drawFront(layer, front, extraWidth) {
    const at = (makespan, twet) => pathPoint(this.x, this.y, makespan, twet);
    let segments = "";
    let points = "";
    for (const piece of front.pieces) {
      if (piece.right < this.x.low || piece.left > this.x.high) continue;
      const [from, to] = [Math.max(piece.left, this.x.low), Math.min(piece.right, this.x.high)];
      if (piece.left === piece.right) points += `M${at(piece.left, piece.low)}h0`;
      else segments += `M${at(from, twetOn(piece, from))}L${at(to, twetOn(piece, to))}`;
    }
    const group = draw(layer, "g", { class: "front", stroke: front.colour });
    draw(group, "path", { class: "segments", d: segments, "stroke-width": STROKE_PIXELS.segment + extraWidth });
    draw(group, "path", { class: "points", d: points, "stroke-width": STROKE_PIXELS.point + extraWidth });
  }

  drawRing(layer, point, kind) {
    const centre = { cx: this.x.pixel(point.makespan), cy: this.y.pixel(point.twet) };
    draw(layer, "circle", { class: kind, ...centre, r: RING_PIXELS });
  }

  // Return the point of a visible front that is nearest on the screen, if one is within reach.
  nearest(at) {
    let best = { distance: REACH_PIXELS };
    for (const front of this.visible) {
      for (const piece of front.pieces) {
        const [x, y] = [this.x.pixel(piece.left), this.y.pixel(piece.high)];
        const [dx, dy] = [this.x.pixel(piece.right) - x, this.y.pixel(piece.low) - y];
        const share = clamp(((at.x - x) * dx + (at.y - y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
        const distance = Math.hypot(x + share * dx - at.x, y + share * dy - at.y);
        if (distance <= best.distance) best = { distance, front, piece, share };
      }
    }
    return best.front && cheapestBy(best.front, this.roundMakespanOn(best.piece, best.share));
  }

  // Return the roundest makespan near the place that lies `share` of the way along a piece.
  roundMakespanOn(piece, share) {
    if (share === 1) return piece.right;
    const exact = piece.left + share * (piece.right - piece.left);
    const [x, y] = [this.x.pixel(exact), this.y.pixel(twetOn(piece, exact))];
    const moved = (to) => Math.hypot(this.x.pixel(to) - x, this.y.pixel(twetOn(piece, to)) - y);
    const isNear = (rounded) => rounded >= piece.left && rounded < piece.right && moved(rounded) <= ROUNDING_PIXELS;
    return this.times.roundings(exact).find(isNear) ?? exact;
  }

  // Ring the point near the pointer and return its tooltip's lines, or return null if there is none.
  hover(at) {
    const point = this.nearest(at);
    this.svg.style.cursor = point ? "pointer" : "crosshair";
    if (!point) return null;
    this.highlight.replaceChildren();
    this.drawRing(this.highlight, point, "hovered");
    const gap = this.bound ? [gapText(this.bound, point)] : [];
    const makespan = this.times.makespanText(point.makespan);
    return [point.front.name, `Makespan ${makespan}`, `TWET ${numberText(point.twet)}`, ...gap];
  }

  click(at) {
    const point = this.nearest(at);
    if (point) this.onChoose(point);
  }

  zoomTo({ left, right, top, bottom }) {
    this.setZoom({ x: this.x.between(left, right), y: this.y.between(top, bottom) });
  }
}
