// Lists and tables that show their first rows on a screen, and all of them on request and on paper.

// A list that shows its `most` first items, with a button for the rest.
class CollapsedList {
  // `add(parent, item, index)` shows an item. The button that shows the rest goes at the end of `holder`.
  constructor(holder, parent, { most, noun, add }) {
    Object.assign(this, { parent, most, noun, add, items: [], whole: false });
    this.button = append(holder, "button", "", "more");
    this.button.addEventListener("click", () => {
      this.whole = !this.whole;
      this.render();
      if (!this.whole) this.button.scrollIntoView({ block: "nearest" });
    });
  }

  set(items) {
    this.items = items;
    this.render();
  }

  render() {
    const { items, most, noun } = this;
    const rows = document.createDocumentFragment();
    (this.whole || paper.inUse ? items : items.slice(0, most)).forEach((item, index) => this.add(rows, item, index));
    this.parent.replaceChildren(rows);
    this.button.hidden = items.length <= most;
    this.button.textContent = this.whole ? `Show only the first ${most}` : `Show all ${counted(items.length, noun)}`;
  }
}

// Add an item's row to a table. A column has a `heading`, a `kind` for its style and a `text` for each item, and
// perhaps a `note` and a `bar`.
function addRow(parent, columns, item, index) {
  const row = append(parent, "tr");
  for (const { kind, text, note, bar } of columns) {
    const cell = append(row, "td", "", kind);
    appendDated(cell, text(item, index));
    const remark = note?.(item);
    if (remark) appendDated(append(cell, "small"), remark);
    if (bar) bar(cell, item);
  }
}

// Add a table to `holder`, and return the CollapsedList of its rows. Columns that are false are left out. `title` fills
// a cell of the heading, which a printer repeats on every page.
function collapsedTable(holder, columns, { most, noun, title }) {
  const table = append(holder, "table", "", "plan");
  const [head, used] = [append(table, "thead"), columns.filter(Boolean)];
  if (title) title(Object.assign(append(append(head, "tr", "", "title"), "th"), { colSpan: used.length }));
  const headings = append(head, "tr");
  for (const { heading, kind } of used) append(headings, "th", heading, kind).scope = "col";
  const add = (parent, item, index) => addRow(parent, used, item, index);
  return new CollapsedList(holder, append(table, "tbody"), { most, noun, add });
}
