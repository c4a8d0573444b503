// Everything about the chosen interaction.

const detail = { interaction: null, cluster: null, zoom: null, table: null };

const badge = (text, title) => el("span", { class: "badge", title }, text);

function badgeOf(interaction) {
  if (interaction.record) return badge("imported", "A record from a RIF file");
  return interaction.known && badge("known", "An imported record supports this pair");
}

function describeRna(rna, side, further) {
  const { name, id, biotype, product, place, family } = rnas[rna];
  const where = place && `${place.sequence}:${range(place.first, place.last)}`;
  const strand = place?.strand ? ` (${place.strand.replace("-", "−")})` : "";
  const facts = [
    biotype,
    family && `seed family ${family}`,
    product,
    id !== name && !product.includes(id) && id,
    where && where + strand,
    ...further,
  ];
  return el("li", {}, el("b", { class: `side${side}` }, name), " ", facts.filter(Boolean).join(" · "));
}

function recordSummary({ rnas: partners, record }) {
  const further = ({ symbol, name, sites }, rna) =>
    [...new Set([symbol, name])].filter((text) => text !== rnas[rna].name).concat(sites.map((site) => `sites ${site}`));
  return [
    el(
      "dl",
      { class: "figures" },
      definitions([
        ["class", record.class],
        ["type", record.type],
      ]),
    ),
    el(
      "ul",
      { class: "partners" },
      partners.map((rna, side) => describeRna(rna, side, further(record.partners[side], rna))),
    ),
    el("h3", {}, "Evidence"),
    el(
      "ul",
      { class: "partners" },
      record.evidence.map((text) => el("li", {}, text)),
    ),
    caption("An imported record has no reads. Its sites count from each partner's 5′ end."),
  ];
}

function describeSite({ parts, from_start: distances }, side) {
  const part = parts[side]?.replace("UTR", "′ UTR");
  const distance = distances[side] == null ? "" : `, ${d3.format("+,d")(distances[side])} from the start codon`;
  return part && `site in the ${part}${distance}`;
}

function detectedSummary(interaction) {
  const { reads, molecules, padj, ghs, binding, gcs, enrichment, also, seed } = interaction;
  const figures = [
    ["reads", whole(reads)],
    ["molecules", molecules != null && whole(molecules)],
    ["padj", padj],
    ["ghs (kcal/mol)", fixed(ghs, 1)],
    ["binding (kcal/mol)", fixed(binding, 1)],
    ["gcs", fixed(gcs, 2)],
    ["seed match", seed],
    ["enrichment over controls", enrichment != null && `${d3.format(",.3~r")(enrichment)}×`],
  ];
  const others = isWithin(interaction) ? [[...new Set(also.flat())]] : also;
  const partner = (names, side) =>
    describeRna(interaction.rnas[side], side, [
      isBetween(interaction) && describeSite(interaction, side),
      names.length > 0 && `may also be ${names.join(", ")}`,
    ]);
  return [el("dl", { class: "figures" }, definitions(figures)), el("ul", { class: "partners" }, others.map(partner))];
}

function showSummary(interaction) {
  const names = namesOf(interaction).map((name, side) => el("span", { class: `side${side}` }, name));
  const title = isWithin(interaction)
    ? ["Within ", names[0]]
    : names.map((name, side) => [side > 0 && " – ", name]).flat();
  fill(
    byId("summary"),
    el("div", { class: "heading" }, el("h2", {}, title, badgeOf(interaction)), el("code", {}, interaction.id)),
    interaction.record ? recordSummary(interaction) : detectedSummary(interaction),
  );
}

function showCounts() {
  const { counts } = detail.cluster ?? detail.interaction;
  const rows = samples.map((sample, column) => ({
    label: sampleLabel(sample),
    value: counts[column],
    colour: sampleColour(sample),
    note: `${sample.condition}: ${fixed((1e6 * counts[column]) / (sample.aligned || 1), 1)} per million aligned fragments`,
  }));
  fill(
    byId("counts"),
    el("h3", {}, detail.cluster ? `Reads of ${detail.cluster.id} by sample` : "Reads by sample"),
    barList(rows),
  );
}

function showClusters() {
  const { interaction } = detail;
  const { clusters, cluster_count: count } = interaction;
  detail.table = null;
  fill(byId("clusters"));
  if (clusters.length === 0) return;
  const armColumn = (name, side) => ({
    title: fitted(name, 130),
    key: (cluster) => cluster.arms[side][0],
    cell: (cluster) => el("span", { class: `side${side}` }, range(...cluster.arms[side])),
  });
  const idColumn = { title: "ID", key: (cluster) => cluster.id, cell: (cluster) => cluster.id };
  const pairingColumn = {
    title: "Pairing",
    hint: "Molecules × binding energy, less for sites that are near each other",
    numeric: true,
    descending: true,
    key: (cluster) => cluster.pairing,
    cell: (cluster) => fixed(cluster.pairing, 0),
  };
  const seedColumn = { title: "Seed", key: (cluster) => cluster.seed, cell: (cluster) => cluster.seed };
  const lastColumn = interaction.seed ? seedColumn : pairingColumn;
  const extent = count > clusters.length ? `the largest ${whole(clusters.length)} of ${whole(count)}` : whole(count);
  fill(byId("clusters"), el("h3", {}, "Clusters", el("span", {}, extent)));
  detail.table = new Table(byId("clusters"), {
    label: "Clusters",
    pageSize: byId("explorer").classList.contains("alone") ? 14 : 8,
    columns: [idColumn, ...armNames(interaction).map(armColumn), ...FIGURE_COLUMNS, lastColumn],
    onChoose: chooseCluster,
  });
  detail.table.show(clusters);
  byId("clusters").append(caption("Choose one, here or on the map, to see its duplex."));
}

function showMap() {
  const onZoom = (zoom) => {
    detail.zoom = zoom;
    showMap();
  };
  showContacts(byId("contacts"), { ...detail, onZoom, onCluster: chooseCluster });
}

function showEvidence() {
  const { interaction, cluster } = detail;
  if (!interaction?.map) return;
  showDuplex(byId("duplex"), interaction, cluster ?? interaction);
  const back = () => {
    chooseCluster(null);
    detail.table.body.querySelector("[tabindex='0']").focus();
  };
  if (cluster) byId("duplex").firstChild.append(button("Whole interaction", back));
  showMap();
  showCounts();
}

/** Without a cluster, the views go back to the whole interaction. */
function chooseCluster(cluster) {
  detail.cluster = cluster ?? null;
  // A shorter duplex must not pull the list of clusters away from under the pointer.
  byId("duplex").style.minHeight = `${byId("duplex").offsetHeight}px`;
  if (detail.zoom && cluster) detail.zoom = cluster.arms.map((arm) => widened(arm, 0.5));
  detail.table?.mark(detail.cluster);
  showEvidence();
}

function showDetail(interaction) {
  Object.assign(detail, { interaction, cluster: null, zoom: null });
  showSummary(interaction);
  byId("duplex").style.minHeight = "";
  byId("evidence").hidden = !interaction.map;
  if (interaction.map) showClusters();
  showEvidence();
}
