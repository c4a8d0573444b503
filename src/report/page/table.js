/**
 * A table with pages, to sort and to choose a row from. The arrow keys move the choice.
 *
 * A column has a `title`, a `cell` and a `key` for a row, and perhaps a `hint`. It is `numeric` or text, and its
 * first click sorts `descending` or ascending. Rows without a key come last either way.
 */
class Table {
  constructor(parent, { columns, pageSize, label, empty, onChoose }) {
    Object.assign(this, { columns, pageSize, empty, onChoose, rows: [], page: 0, chosen: null, order: null });
    this.heads = columns.map((column) =>
      el(
        "th",
        { scope: "col", class: column.numeric && "number", title: column.hint },
        button(column.title, () => this.sortBy(column)),
      ),
    );
    this.body = el("tbody", { onkeydown: (event) => this.step(event) });
    this.status = el("span", { role: "status" });
    this.turners = [
      ["Previous", -1],
      ["Next", 1],
    ].map(([text, by]) => button(text, () => this.turnTo(this.page + by)));
    parent.append(
      el(
        "div",
        { class: "scroll" },
        el(
          "table",
          { class: "choices", role: "grid", "aria-label": label },
          el("thead", {}, el("tr", {}, this.heads)),
          this.body,
        ),
      ),
      el("div", { class: "pager" }, this.status, this.turners),
    );
  }

  show(rows) {
    this.rows = [...rows];
    if (this.order) {
      const { column, descending } = this.order;
      const text = new Intl.Collator("en", { numeric: true }).compare;
      const compare = (a, b) => (typeof a === "string" ? text(a, b) : a - b) * (descending ? -1 : 1);
      const keyed = rows.map((row) => [column.key(row), row]);
      keyed.sort(([a], [b]) => (a == null || b == null ? (a == null) - (b == null) : compare(a, b)));
      this.rows = keyed.map(([, row]) => row);
    }
    this.unsorted = rows;
    this.turnTo(0);
  }

  sortBy(column) {
    const descending = this.order?.column === column ? !this.order.descending : Boolean(column.descending);
    this.order = { column, descending };
    this.heads.forEach((head) => head.removeAttribute("aria-sort"));
    this.heads[this.columns.indexOf(column)].setAttribute("aria-sort", descending ? "descending" : "ascending");
    this.show(this.unsorted);
  }

  /** Marks `row`, and turns to its page. */
  mark(row) {
    const focused = this.body.contains(document.activeElement);
    const index = this.rows.indexOf(row);
    this.chosen = row;
    this.turnTo(index < 0 ? this.page : Math.floor(index / this.pageSize));
    if (focused) this.body.querySelector("[tabindex='0']")?.focus();
  }

  step(event) {
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: this.pageSize, PageUp: -this.pageSize, Enter: 0, " ": 0 };
    if (!Object.hasOwn(moves, event.key)) return;
    event.preventDefault();
    const index = this.page * this.pageSize + event.target.sectionRowIndex + moves[event.key];
    this.onChoose(this.rows[Math.max(0, Math.min(index, this.rows.length - 1))]);
  }

  turnTo(page) {
    const start = page * this.pageSize;
    const rows = this.rows.slice(start, start + this.pageSize);
    const tabStop = rows.includes(this.chosen) ? this.chosen : rows[0];
    const line = (row) =>
      el(
        "tr",
        {
          tabindex: row === tabStop ? 0 : -1,
          "aria-selected": String(row === this.chosen),
          onclick: () => this.onChoose(row),
        },
        this.columns.map((column) => el("td", { class: column.numeric && "number" }, column.cell(row) ?? "–")),
      );
    this.page = page;
    fill(this.body, rows.map(line));
    fill(
      this.status,
      rows.length ? `${range(start + 1, start + rows.length)} of ${whole(this.rows.length)}` : this.empty,
    );
    this.turners[0].disabled = page === 0;
    this.turners[1].disabled = start + rows.length >= this.rows.length;
    this.turners.forEach((turner) => (turner.hidden = this.rows.length <= this.pageSize));
  }
}

/** The columns that interactions and clusters share. */
const FIGURE_COLUMNS = [
  {
    title: "Reads",
    hint: "Split reads in all treatment samples",
    numeric: true,
    descending: true,
    key: (row) => row.reads,
    cell: (row) => (row.reads == null ? null : whole(row.reads)),
  },
  { title: "padj", hint: "Adjusted p-value", numeric: true, key: (row) => log10OfP(row.padj), cell: (row) => row.padj },
  {
    title: "ghs",
    hint: `Energy score in kcal/mol, ${about.energy_model} model`,
    numeric: true,
    key: (row) => row.ghs,
    cell: (row) => fixed(row.ghs, 1),
  },
];
