// The chart of fronts. A segment is a line, a lone point is a dot, and a break is left empty.

const REACH_PIXELS = 40;
const FRONT_PIXELS = { wide: 380, narrow: 320, point: 170 };
const SAME_TWET = 1e-13; // As a share: nearer values tie.
const PADDING_SHARE = 0.04;
const BOUND_REACH_SHARE = 0.5;
const TWET_TICK_PIXELS = 45;
const RING_PIXELS = 7;
const ROUNDING_PIXELS = 2;

const isOnePoint = ({ pieces }) => pieces[0].left === pieces.at(-1).right;

function twetOn(piece, makespan) {
  if (makespan >= piece.right) return piece.low;
  return piece.high + ((makespan - piece.left) / (piece.right - piece.left)) * (piece.low - piece.high);
}

// The point of least TWET among those that end by the deadline, and of least makespan among equals.
// A front timed by the clock takes the last piece that has begun, as `Front.piece_at` does, even among equals.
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

// A range that reaches down to a bound, but not so far that a weak one would squeeze the fronts.
function towards([low, high], bound = low) {
  return [Math.max(bound, low - BOUND_REACH_SHARE * (high - low || high)), high];
}

class FrontChart extends Chart {
  constructor(container, resetButton, fronts, bound, times, onChoose) {
    super(container, resetButton, times);
    Object.assign(this, { fronts, bound, onChoose, chosen: null });
  }

  get visible() {
    return this.fronts.filter((front) => !front.hidden);
  }

  extent() {
    const fronts = this.visible.length ? this.visible : this.fronts;
    const firsts = fronts.map((front) => front.pieces[0]);
    const lasts = fronts.map((front) => front.pieces.at(-1));
    const x = [Math.min(...firsts.map((piece) => piece.left)), Math.max(...lasts.map((piece) => piece.right))];
    const y = [Math.min(...lasts.map((piece) => piece.low)), Math.max(...firsts.map((piece) => piece.high))];
    const outline = this.bound?.outline;
    return { x: padded(...towards(x, outline?.[0][0])), y: padded(...towards(y, outline?.at(-1)[1])) };
  }

  render() {
    const view = this.zoom ?? this.extent();
    const isPoint = this.fronts.length === 1 && isOnePoint(this.fronts[0]) && !this.bound;
    const height = FRONT_PIXELS[isPoint ? "point" : this.isNarrow ? "narrow" : "wide"];
    const margin = { top: 28, right: this.isNarrow ? 8 : 24, bottom: this.axisHeight };
    this.y = new Scale(view.y, [height - margin.bottom, margin.top]);
    const ticks = this.y.ticks(TWET_TICK_PIXELS);
    margin.left = 12 + Math.max(20, ...ticks.map((tick) => widthOf(TICK.format(tick))));
    const layer = this.frame(height, margin);
    const { left, right } = this.area;
    this.x = new Scale(view.x, [left, right]);
    this.drawTimeAxis(this.times.title("Makespan", "Makespan: when all is done"));
    for (const tick of ticks) {
      const y = this.y.pixel(tick);
      draw(this.axes, "line", { x1: left, x2: right, y1: y, y2: y });
      draw(this.axes, "text", { x: left - 8, y: y + 4, "text-anchor": "end" }, TICK.format(tick));
    }
    draw(this.axes, "text", { x: 0, y: 14, class: "title" }, "Weighted earliness and tardiness (TWET)");
    // Earlier fronts are wider and lie below, so that equal fronts all stay visible.
    const { visible } = this;
    const step = Math.min(1.5, 5 / visible.length);
    if (this.bound && visible.length) drawBound(layer, this.bound.outline, visible, this.x, this.y);
    visible.forEach((front, index) => this.drawFront(layer, front, step * (visible.length - 1 - index)));
    if (this.chosen && !this.chosen.front.hidden) this.ring(layer, this.chosen, "chosen");
    this.highlight = draw(layer, "g");
  }

  drawFront(layer, front, extraWidth) {
    const at = (makespan, twet) => `${this.x.pixel(makespan).toFixed(1)} ${this.y.pixel(twet).toFixed(1)}`;
    let segments = "";
    let points = "";
    for (const piece of front.pieces) {
      if (piece.right < this.x.low || piece.left > this.x.high) continue;
      const [from, to] = [Math.max(piece.left, this.x.low), Math.min(piece.right, this.x.high)];
      if (piece.left === piece.right) points += `M${at(piece.left, piece.low)}h0`;
      else segments += `M${at(from, twetOn(piece, from))}L${at(to, twetOn(piece, to))}`;
    }
    const group = draw(layer, "g", { class: "front", stroke: front.colour });
    draw(group, "path", { class: "segments", d: segments, "stroke-width": 2 + extraWidth });
    draw(group, "path", { class: "points", d: points, "stroke-width": 6 + extraWidth });
  }

  ring(layer, point, kind) {
    const centre = { cx: this.x.pixel(point.makespan), cy: this.y.pixel(point.twet) };
    draw(layer, "circle", { class: kind, ...centre, r: RING_PIXELS });
  }

  // The point of a visible front that is nearest on the screen, if one is within reach.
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
    return best.front && cheapestBy(best.front, this.roundOn(best.piece, best.share));
  }

  // The roundest makespan on the piece near the place pointed at.
  roundOn(piece, share) {
    if (share === 1) return piece.right;
    const exact = piece.left + share * (piece.right - piece.left);
    const [x, y] = [this.x.pixel(exact), this.y.pixel(twetOn(piece, exact))];
    const moved = (to) => Math.hypot(this.x.pixel(to) - x, this.y.pixel(twetOn(piece, to)) - y);
    const isNear = (rounded) => rounded >= piece.left && rounded < piece.right && moved(rounded) <= ROUNDING_PIXELS;
    return this.times.roundings(exact).find(isNear) ?? exact;
  }

  hover(at) {
    const point = this.nearest(at);
    this.svg.style.cursor = point ? "pointer" : "crosshair";
    if (!point) return null;
    this.highlight.replaceChildren();
    this.ring(this.highlight, point, "hovered");
    const gap = this.bound ? [gapText(this.bound, point)] : [];
    return [point.front.name, `Makespan ${this.times.ending(point.makespan)}`, `TWET ${show(point.twet)}`, ...gap];
  }

  click(at) {
    const point = this.nearest(at);
    if (point) this.onChoose(point);
  }

  zoomTo({ left, right, top, bottom }) {
    this.setZoom({ x: this.x.between(left, right), y: this.y.between(top, bottom) });
  }
}
