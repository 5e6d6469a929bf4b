// A lower bound: its `outline` of [makespan, TWET] points, the `proven` ranges of makespans, and the band up to the fronts.

const GAP_DIGITS = 9; // Beyond these, a gap is floating-point noise.
const PERCENT_DIGITS = 2;
const STEPS_A_PERCENT = 10 ** PERCENT_DIGITS;
const STEP_DIGITS = 6;

function boundAt(bound, makespan) {
  const after = bound.findIndex(([left]) => left > makespan);
  if (after <= 0) return bound.at(after)[1];
  const [[left, high], [right, low]] = [bound[after - 1], bound[after]];
  return high + ((makespan - left) / (right - left)) * (low - high);
}

// Rounded up, as the terminal does.
function gapText({ outline, proven }, { makespan, twet }) {
  if (!twet || proven.some(([first, last]) => first <= makespan && makespan <= (last ?? Infinity))) {
    return "It is proven that no schedule that ends by then is cheaper.";
  }
  const gap = Number((1 - boundAt(outline, makespan) / twet).toFixed(GAP_DIGITS));
  const steps = Math.ceil(Number((gap * (100 * STEPS_A_PERCENT)).toFixed(STEP_DIGITS)));
  const percent = (Math.max(steps, 1) / STEPS_A_PERCENT).toFixed(PERCENT_DIGITS);
  return `No schedule that ends by then can be more than ${percent}% cheaper.`;
}

// The region that an outline dominates. Corners far outside the view are drawn in, which keeps browsers precise.
function regionAbove(corners, x, y) {
  const at = ([makespan, twet]) => `${x.pixel(makespan).toFixed(1)} ${y.pixel(twet).toFixed(1)}`;
  const start = Math.max(corners[0][0], x.low);
  if (start > x.high) return "";
  const seen = corners.filter(([makespan]) => makespan >= start && makespan <= x.high);
  const ends = [start, x.high].map((makespan) => [makespan, boundAt(corners, makespan)]);
  const top = Math.max(y.high, ends[0][1]);
  return `M${[[start, top], ends[0], ...seen, ends[1], [x.high, top]].map(at).join("L")}`;
}

function cornersOf(front) {
  return front.pieces.flatMap((piece, index) => [
    [piece.left, index ? front.pieces[index - 1].low : piece.high],
    [piece.left, piece.high],
    [piece.right, piece.low],
  ]);
}

// What the bound leaves open and no front has reached.
function drawBound(layer, bound, fronts, x, y) {
  const group = draw(layer, "g", { class: "bound" });
  const open = regionAbove(bound, x, y);
  const mask = draw(group, "mask", { id: "unreached" });
  draw(mask, "path", { d: open, fill: "white" });
  for (const front of fronts) draw(mask, "path", { d: regionAbove(cornersOf(front), x, y), fill: "black" });
  draw(group, "path", { class: "gap", d: open, mask: "url(#unreached)" });
  draw(group, "path", { class: "outline", d: open.slice(0, open.lastIndexOf("L")) });
}
