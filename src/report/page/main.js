// Fills the page.

function showHeader() {
  const filters = about.filters.length > 0 && el("code", {}, about.filters.join(" "));
  document.title = `${about.store}: rnastore report`;
  fill(
    byId("subtitle"),
    about.organism && `${about.organism} · `,
    about.store,
    filters && [" · filtered by ", filters],
  );
  const controls = samples.filter((sample) => sample.control).length;
  const detected = totals.detected > 0 && [
    ["between different RNAs", whole(totals.between)],
    [`with padj ≤ ${totals.significance}`, whole(totals.significant)],
    [controls > 0 ? "reads in treatments" : "reads", whole(d3.sum(totals.reads.slice(0, samples.length - controls)))],
  ];
  fill(
    byId("totals"),
    definitions([
      [
        totals.detected === 1 ? "interaction detected" : "interactions detected",
        samples.length > 0 && whole(totals.detected),
      ],
      ...(detected || []),
      ["imported", totals.imported > 0 && whole(totals.imported)],
      [
        samples.length - controls === 1 ? "treatment sample" : "treatment samples",
        samples.length > 0 && whole(samples.length - controls),
      ],
      [controls === 1 ? "control" : "controls", controls > 0 && whole(controls)],
    ]),
  );
}

function showNotice() {
  if (totals.matching === 0) {
    fill(
      byId("notice"),
      about.filters.length > 0 ? "No interaction passes these filters." : "The store holds no interaction.",
    );
  } else if (interactions.length < totals.matching) {
    fill(
      byId("notice"),
      `The table and the network carry the ${plural(interactions.length, "interaction")} ${about.order}, of `,
      `${whole(totals.matching)}. The totals cover all. To see others, write a report with filters.`,
    );
  }
  if (totals.detected > 0 && about.filters.some((option) => /^--(sample|condition) /.test(option))) {
    byId("notice").append(
      " Only the chosen samples are shown, but the reads, scores and duplexes of interactions and clusters, and the ",
      "biotype pairs, are of all treatments in the store.",
    );
  }
  byId("notice").hidden = !byId("notice").hasChildNodes();
}

function showAbout() {
  const models = { cofold: "hairpins inside an arm count too", duplex: "only pairs between the arms count" };
  fill(
    byId("sources"),
    definitions([
      ["written by", `rnastore ${about.version}`],
      ["store", about.store],
      ["genome", about.genome],
      ["annotation", about.annotation],
      ["filters", about.filters.join(" ") || "none"],
      [
        "energy model",
        samples.length > 0 && `${about.energy_model}: Turner 2004 at 37 °C; ${models[about.energy_model]}`,
      ],
      ["drawn with", `d3 ${d3.version}, by Mike Bostock, under the ISC licence`],
    ]),
  );
  fill(byId("parameters"), definitions(about.parameters));
}

/** Fills a section, or takes it and its link away where it has nothing to show. */
function section(id, hasContent, show) {
  if (hasContent) return show();
  document.querySelector(`nav a[href="#${id}"]`).remove();
  return byId(id).remove();
}

showHeader();
showNotice();
const explorer = section("explorer", interactions.length > 0, () => new Explorer());
section("conditions", interactions.length > 0 && comparisons.length > 0, () => showConditions(explorer));
section("libraries", samples.length > 0, () => showFates(byId("fates")));
section("saturation", totals.detected > 0 && samples[0].saturation.length > 0, showSaturation);
section("reads", totals.detected > 0, showSplitReads);
section("replicates", totals.detected > 0, showReplicates);
showAbout();
