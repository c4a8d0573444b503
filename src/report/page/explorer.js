// Ties the table of interactions, the network and the details together.

/** A fold of one transcript may have the names of two genes. */
const isIntra = (interaction) => interaction.intra ?? isWithin(interaction);

const KINDS = [
  ["All", () => true],
  ["Between RNAs", (interaction) => !isIntra(interaction)],
  ["Within one RNA", isIntra],
  [`padj ≤ ${totals.significance}`, (interaction) => interaction.significant],
  ["Pairing changes", (interaction) => changeOf(interaction)?.significant],
  ["Known", (interaction) => interaction.known],
  ["Imported", (interaction) => interaction.record],
].filter(([, holds], index) => index === 0 || (interactions.some(holds) && !interactions.every(holds)));

function searchText({ id, rnas: partners, also = [], record }) {
  const described = partners.flatMap((rna) => [rnas[rna].name, rnas[rna].id, rnas[rna].product, rnas[rna].biotype]);
  const recorded = record?.partners.flatMap(({ symbol, name }) => [symbol, name]) ?? [];
  return [id, ...described, ...also.flat(), ...recorded].join("\n").toLowerCase();
}

function interactionColumns() {
  const [first, others] = [(row) => namesOf(row)[0], (row) => namesOf(row).slice(1).join(", ")];
  const enrichment = {
    title: "Enrich.",
    hint: "Enrichment over the controls",
    numeric: true,
    descending: true,
    key: (row) => row.enrichment,
    cell: (row) => fixed(row.enrichment, 1),
  };
  return [
    { title: "Partner 1", key: first, cell: (row) => el("div", { class: "name" }, cut(first(row))) },
    { title: "Partner 2", key: others, cell: (row) => el("div", { class: "name" }, cut(others(row)), badgeOf(row)) },
    ...FIGURE_COLUMNS,
    ...(interactions.some((row) => row.enrichment != null) ? [enrichment] : []),
    ...(comparisons.length > 0 ? [CHANGE_COLUMN] : []),
  ];
}

/** The strongest pair of two features: a virus genome matters more than its few reads with its own antisense. */
function firstChoice() {
  const isOfTwoFeatures = ({ record, rnas: [one, other] }) => !record && rnas[one].id !== rnas[other].id;
  return pairs.find(isOfTwoFeatures) ?? interactions[0];
}

class Explorer {
  constructor() {
    this.centre = null;
    this.texts = interactions.map(searchText);
    this.table = new Table(byId("interactions"), {
      label: "Interactions",
      columns: interactionColumns(),
      pageSize: 10,
      empty:
        interactions.length < totals.matching
          ? "None of the interactions on this page matches."
          : "No interaction matches.",
      onChoose: (interaction) => this.choose(interaction),
    });
    fill(
      byId("kind"),
      KINDS.map(([label]) => el("option", {}, label)),
    );
    byId("kind").hidden = KINDS.length === 1;
    byId("kind").addEventListener("change", () => this.filter());
    byId("search").addEventListener("input", () => this.filter());
    byId("search").addEventListener("keydown", ({ key }) => {
      if (key === "Enter" && this.table.rows.length > 0) this.choose(this.table.rows[0]);
    });
    byId("explorer").classList.toggle("alone", pairs.length === 0);
    byId("network").hidden = pairs.length === 0;
    byId("list").hidden = interactions.length === 1 && pairs.length === 0;
    this.filter();
    this.choose(firstChoice());
    whenResized(byId("evidence"), showEvidence);
    if (pairs.length > 0) whenResized(byId("network"), () => this.drawNetwork());
  }

  filter() {
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const [, isOfKind] = KINDS[byId("kind").selectedIndex];
    this.table.show(
      interactions.filter(
        (interaction, index) =>
          isOfKind(interaction) &&
          (this.centre == null || interaction.rnas.includes(this.centre)) &&
          words.every((word) => this.texts[index].includes(word)),
      ),
    );
  }

  choose(interaction) {
    this.table.mark(interaction);
    markInNetwork(byId("network"), interaction);
    showDetail(interaction);
    markChange(interaction);
  }

  /** Narrows the table and the network to one RNA, or widens them again for null. */
  focus(rna) {
    this.centre = rna;
    byId("search").value = "";
    byId("kind").selectedIndex = 0;
    byId("focus").hidden = rna == null;
    if (rna != null)
      fill(
        byId("focus"),
        cut(`Interactions of ${rnas[rna].name}`),
        button("Show all", () => this.focus(null)),
      );
    this.filter();
    this.drawNetwork();
    if (rna != null) this.choose(pairs.find((pair) => pair.rnas.includes(rna)));
  }

  drawNetwork() {
    const actions = { onFocus: (rna) => this.focus(rna), onChoose: (interaction) => this.choose(interaction) };
    showNetwork(byId("network"), { centre: this.centre, ...actions });
    markInNetwork(byId("network"), detail.interaction);
  }
}
