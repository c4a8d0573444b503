// The libraries: where their reads went, and what the split reads are like.

/** The parts of a library: a label, a colour, and the part's fragments in a sample. */
const FATES = [
  ["split, counted", "#0072b2", (sample) => sample.counted],
  ["split, excluded", "#56b4e9", (sample) => sample.split - sample.counted],
  ["contiguous", "#d3dae1", ({ fates }) => fates.contiguous],
  ["unaligned", "#66717d", ({ fates }) => fates.unaligned],
  ["too short", "#e69f00", ({ fates }) => fates.too_short],
  ["low quality", "#d55e00", ({ fates }) => fates.low_quality],
  ["duplicate", "#cc79a7", ({ fates }) => fates.duplicate],
  ["lost its mate", "#009e73", ({ fates }) => fates.unpaired],
  ["not merged", "#f0e442", ({ fates }) => fates.unmerged],
].filter(([, , count]) => samples.some(count));

function showFates(parent) {
  const parts = (sample) =>
    FATES.map(([label, colour, count]) => ({
      colour,
      share: count(sample) / sample.fragments,
      title: `${label}: ${whole(count(sample))} (${percent(count(sample), sample.fragments)})`,
    }));
  const spoken = (sample) =>
    parts(sample)
      .map((part) => part.title)
      .join(", ");
  const columns = [
    ["Sample", null, (sample) => cut(sampleLabel(sample))],
    ["Condition", "wide", (sample) => cut(sample.condition)],
    [
      "Share of fragments, 0 to 100%",
      "share",
      (sample) => el("div", { role: "img", "aria-label": spoken(sample) }, bar(parts(sample))),
    ],
    ["Fragments", "number", (sample) => whole(sample.fragments)],
    ["Aligned", "number wide", (sample) => percent(sample.aligned, sample.fragments)],
    ["Split", "number", (sample) => percent(sample.split, sample.fragments)],
    ["Counted", "number wide", (sample) => whole(sample.counted)],
    ["Molecules", "number wide", (sample) => sample.molecules && whole(sample.molecules)],
    [
      "Duplication",
      "number wide",
      (sample) => (sample.molecules ? percent(sample.counted - sample.molecules, sample.counted) : null),
    ],
    ["Interactions", "number wide", (sample) => whole(sample.interactions)],
  ];
  const row = (sample) =>
    el(
      "tr",
      {},
      columns.map(([, kind, cell]) => el("td", { class: kind }, cell(sample) ?? "–")),
    );
  fill(
    parent,
    el(
      "div",
      { class: "scroll" },
      el(
        "table",
        {},
        el(
          "thead",
          {},
          el(
            "tr",
            {},
            columns.map(([title, kind]) => el("th", { scope: "col", class: kind }, title)),
          ),
        ),
        el("tbody", {}, samples.map(row)),
      ),
    ),
    legend(FATES.map(([label, colour]) => [label, colour])),
    caption(
      "A fragment is a read or a pair of mates. Counted split reads pass the store's thresholds.",
      "Duplication is the share of those that are further copies of a molecule.",
      about.filters.length > 0 && "These figures are of whole libraries, before the filters.",
    ),
    samples.map((sample) =>
      sample.warnings.map((text) => el("p", { class: "warning" }, `${sampleLabel(sample)}: ${text}`)),
    ),
  );
}

/** Bins of [value, count] pairs, as percent of the total for each `step`. Few values get bins of several steps. */
function binned(counts, step) {
  if (counts.length === 0) return [];
  const total = d3.sum(counts, ([, count]) => count);
  const [low, high] = d3.extent(counts, ([value]) => value);
  const width = step * Math.ceil((high + 1 - low) / step / (2 * Math.sqrt(total)));
  const sums = d3.rollup(
    counts,
    (same) => d3.sum(same, ([, count]) => count),
    ([value]) => Math.floor(value / width),
  );
  return d3.range(Math.floor(low / width), Math.floor(high / width) + 1).map((bin) => {
    const share = (100 * (sums.get(bin) ?? 0)) / total;
    return { from: bin * width, to: (bin + 1) * width, share, height: (share * step) / width };
  });
}

/** The treatments are bars, and the controls an outline. */
function showHistogram(parent, { field, title, axis, things, unit, missing }) {
  const series = data.distributions.map((role) => role[field]);
  fill(parent, el("h3", {}, title));
  if (series.flat().length === 0) return parent.append(nothing(missing));
  const [low, high] = d3.extent(series.flat(), ([value]) => value);
  const step = Math.max(1, d3.tickStep(low, high + 1, 70));
  const [treated, controls] = series.map((counts) => binned(counts, step));
  const bins = [...treated, ...controls];
  const [width, height] = [parent.clientWidth, 250];
  const x = d3.scaleLinear([d3.min(bins, (bin) => bin.from), d3.max(bins, (bin) => bin.to)], [50, width - 12]);
  const y = d3.scaleLinear([0, d3.max(bins, (bin) => bin.height)], [height - 42, 8]).nice();
  const svg = picture(parent, width, height, title);
  for (const bin of treated) {
    box(svg.append("rect"), x(bin.from), y(bin.height), x(bin.to) - x(bin.from) - 0.5, y(0) - y(bin.height))
      .attr("fill", PALETTE[0])
      .append("title")
      .text(`${whole(bin.from)} to under ${whole(bin.to)} ${unit}: ${fixed(bin.share, 1)}%`);
  }
  if (controls.length > 0) {
    const outline = `M${x(controls[0].from)},${y(0)}${controls.map((bin) => `V${y(bin.height)}H${x(bin.to)}`).join("")}`;
    svg
      .append("path")
      .attr("class", "outline")
      .attr("stroke", PALETTE[1])
      .attr("d", `${outline}V${y(0)}`);
  }
  const across = d3
    .axisBottom(x)
    .tickValues(x.ticks(width / 70).filter(Number.isInteger))
    .tickFormat(whole);
  drawAxes(svg, [across, d3.axisLeft(y).ticks(5)], [axis, `${things} (% per ${step > 1 ? `${step} ` : ""}${unit})`]);
  const key = data.distributions.map(({ reads, sampled }, role) => {
    const counted = `${sampled < reads ? `an even sample of ${whole(sampled)} of ` : ""}${plural(reads, "read")}`;
    return [`${role === 0 ? "treatments" : "controls"}: ${counted}`, PALETTE[role]];
  });
  return parent.append(legend(key.filter((_, role) => series[role].length > 0)));
}

function showBiotypes(parent) {
  const { pairs: listed, others } = data.biotypes;
  const row = ({ biotypes, reads, interactions: count }) => ({
    label: biotypes.length === 1 ? `within one ${biotypes[0]}` : biotypes.join(" – "),
    value: reads,
    colour: PALETTE[0],
    note: plural(count, "interaction"),
  });
  fill(
    parent,
    el("h3", {}, "Biotype pairs", el("span", {}, "reads in the treatments")),
    barList(listed.map(row)),
    others > 0 && caption(`Not shown: ${plural(others, "rarer pair")}.`),
  );
}

function showSplitReads() {
  whenResized(byId("lengths"), () =>
    showHistogram(byId("lengths"), {
      field: "lengths",
      title: "Arm lengths",
      axis: "Length (nt)",
      things: "Arms",
      unit: "nt",
      missing: "No split reads.",
    }),
  );
  whenResized(byId("energies"), () =>
    showHistogram(byId("energies"), {
      field: "energies",
      title: "Energies",
      axis: `Free energy (kcal/mol, ${about.energy_model} model)`,
      things: "Reads",
      unit: "kcal/mol",
      missing: "No energies: the reads came without bases, or their arms cannot pair.",
    }),
  );
  showBiotypes(byId("biotypes"));
}
