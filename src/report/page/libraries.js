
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
  const parts = (sample) => FATES.map(([label, colour, count]) => ({
    colour,
    share: count(sample) / sample.fragments,
    title: `${label}: ${whole(count(sample))} (${percent(count(sample), sample.fragments)})`,
  }));
  const spoken = (sample) => parts(sample).map((part) => part.title).join(", ");
  const columns = [
    ["Sample", null, (sample) => cut(sampleLabel(sample))],
    ["Condition", "wide", (sample) => cut(sample.condition)],
    ["Share of fragments, 0 to 100%", "share", (sample) => el("div", { role: "img", "aria-label": spoken(sample) }, bar(parts(sample)))],
    ["Fragments", "number", (sample) => whole(sample.fragments)],
    ["Aligned", "number wide", (sample) => percent(sample.aligned, sample.fragments)],
    ["Split", "number", (sample) => percent(sample.split, sample.fragments)],
    ["Counted", "number wide", (sample) => whole(sample.counted)],
    ["Interactions", "number wide", (sample) => whole(sample.interactions)],
  ];
  const row = (sample) => el("tr", {}, columns.map(([, kind, cell]) => el("td", { class: kind }, cell(sample) ?? "–")));
  fill(parent,
    el("div", { class: "scroll" },
      el("table", {},
        el("thead", {}, el("tr", {}, columns.map(([title, kind]) => el("th", { scope: "col", class: kind }, title)))),
        el("tbody", {}, samples.map(row)))),
    legend(FATES.map(([label, colour]) => [label, colour])),
    caption("A fragment is a read or a pair of mates. Counted split reads pass the store's thresholds.",
      about.filters.length > 0 && "These figures are of whole libraries, before the filters."));
}

/** Bins of a round width for several series of [value, count], each as shares of its own total. */
function binned(series) {
  const [low, high] = d3.extent(series.flat(), ([value]) => value);
  const step = Math.max(1, d3.tickStep(low, high + 1, 70));
  const start = Math.floor(low / step) * step;
  const edges = d3.range(start, high + step + 1, step);
  const shares = series.map((counts) => {
    const [total, bins] = [d3.sum(counts, ([, count]) => count), edges.slice(1).fill(0)];
    counts.forEach(([value, count]) => (bins[Math.floor((value - start) / step)] += (100 * count) / total));
    return bins;
  });
  return { edges, shares, step };
}

/** The treatments are bars, and the controls an outline. */
function showHistogram(parent, { field, title, axis, things, unit, missing }) {
  const series = data.distributions.map((role) => role[field]);
  fill(parent, el("h3", {}, title));
  if (series.flat().length === 0) return parent.append(nothing(missing));
  const { edges, shares, step } = binned(series);
  const [width, height] = [parent.clientWidth, 250];
  const x = d3.scaleLinear([edges[0], edges.at(-1)], [50, width - 12]);
  const y = d3.scaleLinear([0, d3.max(shares.flat())], [height - 42, 8]).nice();
  const svg = picture(parent, width, height, title);
  shares[0].forEach((share, bin) => {
    const [left, right] = [x(edges[bin]), x(edges[bin + 1])];
    box(svg.append("rect"), left, y(share), Math.max(0.5, right - left - 0.5), y(0) - y(share)).attr("fill", PALETTE[0])
      .append("title").text(`${whole(edges[bin])} to under ${whole(edges[bin + 1])} ${unit}: ${fixed(share, 1)}%`);
  });
  if (series[1].length > 0) {
    const outline = shares[1].map((share, bin) => `V${y(share)}H${x(edges[bin + 1])}`).join("");
    svg.append("path").attr("class", "outline").attr("stroke", PALETTE[1]).attr("d", `M${x(edges[0])},${y(0)}${outline}V${y(0)}`);
  }
  const across = d3.axisBottom(x).tickValues(x.ticks(width / 70).filter(Number.isInteger)).tickFormat(whole);
  drawAxes(svg, [across, d3.axisLeft(y).ticks(5)], [axis, `${things} (% per ${step} ${unit})`]);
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
  fill(parent, el("h3", {}, "Biotype pairs", el("span", {}, "reads in the treatments")), barList(listed.map(row)),
    others > 0 && caption(`Not shown: ${plural(others, "rarer pair")}.`));
}

function showSplitReads() {
  whenResized(byId("lengths"), () => showHistogram(byId("lengths"), {
    field: "lengths", title: "Arm lengths", axis: "Length (nt)", things: "Arms", unit: "nt", missing: "No split reads.",
  }));
  whenResized(byId("energies"), () => showHistogram(byId("energies"), {
    field: "energies", title: "Energies", axis: `Free energy (kcal/mol, ${about.energy_model} model)`,
    things: "Reads", unit: "kcal/mol", missing: "No energies: the reads came without bases, or their arms cannot pair.",
  }));
  showBiotypes(byId("biotypes"));
}
