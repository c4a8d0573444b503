// Two conditions compared: a volcano plot, and the chosen pair's counts beside its RNAs' abundance.

const { comparisons } = data;
const contrast = { comparison: comparisons[0], interaction: null, onChoose: null };
const numbers = new Map(interactions.map((interaction, index) => [interaction, index]));
const changeOf = (interaction) => contrast.comparison?.changes[numbers.get(interaction)] ?? null;
const signed = (value) => (value == null ? null : d3.format("+.2f")(value));
const [FALLEN, RISEN] = [PALETTE[0], PALETTE[5]];

const CHANGE_COLUMN = {
  title: "Change",
  hint: "log2 fold change of the pairing between the two conditions compared below; bold where it is significant",
  numeric: true,
  descending: true,
  key: (row) => changeOf(row)?.pairing,
  cell: (row) => changeOf(row)?.pairing != null && el(changeOf(row).significant ? "b" : "span", {}, signed(changeOf(row).pairing)),
};

function drawVolcano(parent) {
  const tested = interactions.filter((interaction) => changeOf(interaction)?.pvalue != null);
  if (tested.length === 0) return fill(parent, nothing("No interaction on this page could be tested."));
  const height = (interaction) => -log10OfP(changeOf(interaction).pvalue);
  const reach = Math.max(2, 1.08 * d3.max(tested, (interaction) => Math.abs(changeOf(interaction).pairing)));
  const width = Math.min(parent.clientWidth, 560);
  const x = d3.scaleLinear([-reach, reach], [56, width - 12]);
  const y = d3.scaleLinear([0, Math.max(3, 1.08 * d3.max(tested, height))], [298, 8]);
  const svg = picture(fill(parent), width, 340, "Change in pairing against its p-value");
  box(svg.append("rect"), 56, 8, width - 68, 290).attr("class", "plot");
  svg.append("path").attr("class", "guide").attr("d", `M${x(0)},8V298`);
  const isChosen = (interaction) => interaction === contrast.interaction;
  for (const interaction of d3.sort(tested, isChosen, height)) {
    const { pairing, padj, significant } = changeOf(interaction);
    svg
      .append("circle")
      .attr("class", isChosen(interaction) ? "change picked" : "change")
      .attr("cx", x(pairing))
      .attr("cy", y(height(interaction)))
      .attr("r", significant || isChosen(interaction) ? 5 : 3)
      .attr("fill", significant ? (pairing > 0 ? RISEN : FALLEN) : GREY)
      .on("click", () => contrast.onChoose(interaction))
      .append("title")
      .text(`${namesOf(interaction).join(" – ")}: ${signed(pairing)}, padj ${padj}`);
  }
  const [first, second] = contrast.comparison.conditions.map((name) => fitted(name, 110));
  const axes = [d3.axisBottom(x).ticks(7), d3.axisLeft(y).ticks(6)];
  drawAxes(svg, axes, [`pairing, log2 of ${second} over ${first}`, "−log10 p"]);
  return parent.append(
    legend([
      [`more in ${second}`, RISEN],
      [`more in ${first}`, FALLEN],
      [`padj > ${totals.significance}`, GREY],
    ]),
  );
}

function showChosenChange() {
  const { interaction, comparison } = contrast;
  const change = changeOf(interaction);
  const names = namesOf(interaction);
  const title = el("h3", {}, cut(isWithin(interaction) ? `Within ${names[0]}` : names.join(" – ")));
  if (!change) return fill(byId("change"), title, nothing("It has too few molecules to compare."));
  const panel = (label, values, foldChange) => {
    const row = (value, column) => {
      const sample = samples[comparison.samples[column]];
      return { label: sample.name, value, colour: sampleColour(sample), note: sample.condition };
    };
    return el("div", {}, el("h3", {}, cut(label), el("span", {}, signed(foldChange))), barList(values.map(row)));
  };
  const sides = isWithin(interaction) ? [0] : [0, 1];
  const figures = [
    ["pairing (log2)", signed(change.pairing)],
    ["padj of the change", change.padj],
  ];
  return fill(
    byId("change"),
    title,
    el("dl", { class: "figures" }, definitions(figures)),
    el(
      "div",
      { class: "panels" },
      panel("Molecules", change.molecules, change.count),
      sides.map((side) => panel(names[side], change.abundances[side], change.rnas[side])),
    ),
    caption("An RNA's bars are its contiguous reads. All are scaled to a sample of average size, with their log2 fold change."),
  );
}

/** Draws the views again, for this interaction. */
function markChange(interaction) {
  if (comparisons.length === 0) return;
  contrast.interaction = interaction;
  const { tested, significant, remarks, changes } = contrast.comparison;
  const here = changes.filter((change) => change?.significant).length;
  fill(
    byId("compared"),
    tested > 0 && `Of ${plural(tested, "interaction")} tested, ${whole(significant)} changed more than the abundance of their RNAs explains. `,
    here < significant && `This page has ${whole(here)} of them; rnastore diff lists all. `,
    remarks.join(" "),
  );
  drawVolcano(byId("volcano"));
  showChosenChange();
}

function showConditions(explorer) {
  contrast.onChoose = (interaction) => explorer.choose(interaction);
  const label = ({ conditions: [first, second] }) => el("option", {}, `${second} against ${first}`);
  fill(byId("contrast"), comparisons.map(label)).addEventListener("change", ({ target }) => {
    contrast.comparison = comparisons[target.selectedIndex];
    explorer.filter();
    explorer.choose(contrast.interaction);
  });
  byId("contrast").hidden = comparisons.length === 1;
  whenResized(byId("volcano"), () => markChange(contrast.interaction));
}
