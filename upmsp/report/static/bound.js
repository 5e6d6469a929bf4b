// A lower bound on the chart of fronts. It has an `outline` of [makespan, TWET] corners, and the `proven` ranges of
// makespans over which the front is optimal.

const GAP_DIGITS = 9; // Beyond these, a gap is floating-point noise.
const PERCENT_DIGITS = 2;
const STEPS_A_PERCENT = 10 ** PERCENT_DIGITS;
const STEP_DIGITS = 6; // Beyond these, noise must not round a gap up by a whole step.

// Return an outline's TWET at a makespan, which must not lie before its first corner.
function outlineAt(outline, makespan) {
  const after = outline.findIndex(([left]) => left > makespan);
  if (after <= 0) return outline.at(after)[1];
  const [[left, high], [right, low]] = [outline[after - 1], outline[after]];
  return high + ((makespan - left) / (right - left)) * (low - high);
}

// Return a sentence on how much cheaper than a point a schedule can be. The gap is rounded up, as in the terminal.
function gapText({ outline, proven }, { makespan, twet }) {
  if (!twet || proven.some(([first, last]) => first <= makespan && makespan <= (last ?? Infinity))) {
    return "It is proven that no schedule that ends by then is cheaper.";
  }
  const gap = Number((1 - outlineAt(outline, makespan) / twet).toFixed(GAP_DIGITS));
  const steps = Math.ceil(Number((gap * (100 * STEPS_A_PERCENT)).toFixed(STEP_DIGITS)));
  const percent = (Math.max(steps, 1) / STEPS_A_PERCENT).toFixed(PERCENT_DIGITS);
  return `No schedule that ends by then can be more than ${percent}% cheaper.`;
}

// Return the SVG path of the region that an outline dominates. It is cut to the view, which keeps browsers precise.
function regionAbove(corners, x, y) {
  const at = ([makespan, twet]) => pathPoint(x, y, makespan, twet);
  const start = Math.max(corners[0][0], x.low);
  if (start > x.high) return "";
  const seen = corners.filter(([makespan]) => makespan >= start && makespan <= x.high);
  const ends = [start, x.high].map((makespan) => [makespan, outlineAt(corners, makespan)]);
  const top = Math.max(y.high, ends[0][1]);
  return `M${[[start, top], ends[0], ...seen, ends[1], [x.high, top]].map(at).join("L")}`;
}

// Return a front's outline as [makespan, TWET] corners, with a step across each gap.
function cornersOf(front) {
  return front.pieces.flatMap((piece, index) => [
    [piece.left, index ? front.pieces[index - 1].low : piece.high],
    [piece.left, piece.high],
    [piece.right, piece.low],
  ]);
}

// Draw the bound's outline, and shade what it leaves open and no front has reached.
function drawBound(layer, bound, fronts, x, y) {
  const group = draw(layer, "g", { class: "bound" });
  const open = regionAbove(bound, x, y);
  const mask = draw(group, "mask", { id: "unreached" });
  draw(mask, "path", { d: open, fill: "white" });
  for (const front of fronts) draw(mask, "path", { d: regionAbove(cornersOf(front), x, y), fill: "black" });
  draw(group, "path", { class: "gap", d: open, mask: "url(#unreached)" });
  draw(group, "path", { class: "outline", d: open.slice(0, open.lastIndexOf("L")) });
}
