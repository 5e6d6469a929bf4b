// A box of text beside the pointer, or above a finger.

const TOOLTIP_GAP = { mouse: 14, finger: 28, edge: 4 };

class Tooltip {
  constructor() {
    this.box = append(document.body, "div", "", "tooltip");
    this.hide();
  }

  hide() {
    this.box.hidden = true;
  }

  // Show these lines, the first in bold, near a pointer's event and within the window.
  show(lines, { clientX, clientY, pointerType }) {
    const { box } = this;
    box.replaceChildren();
    lines.forEach((line, index) => appendDated(append(box, index ? "div" : "strong"), line));
    box.hidden = false;
    box.style.left = "0";
    const [width, height] = [box.offsetWidth, box.offsetHeight];
    const { clientWidth, clientHeight } = document.documentElement;
    const { mouse, finger, edge } = TOOLTIP_GAP;
    const beside = (at, size, room) => (at + size + 2 * mouse > room ? at - size - mouse : at + mouse);
    const above = clientY - height - finger < 0 ? clientY + finger : clientY - height - finger;
    const byMouse = [beside(clientX, width, clientWidth), beside(clientY, height, clientHeight)];
    const [left, top] = pointerType === "mouse" ? byMouse : [clientX - width / 2, above];
    box.style.left = `${Math.max(Math.min(left, clientWidth - width - edge), edge)}px`;
    box.style.top = `${Math.max(Math.min(top, clientHeight - height - edge), edge)}px`;
  }
}
