// How samples agree: a matrix of correlations, and the counts of two samples against each other.

const { agreement } = data;
const correlationColour = (r) => (r == null ? "#e6eaee" : d3.interpolateRdBu(0.5 + 0.45 * r));
const correlationText = (one, other) => fixed(agreement.correlations[one][other], 2) ?? "–";

function showCorrelations(parent, pair, onPair) {
  fill(parent, el("h3", {}, "Correlation", el("span", {}, "click a cell to plot it")));
  const labelWidth = Math.min(
    d3.max(samples, (sample) => textWidth(sample.name)),
    parent.clientWidth / 4,
  );
  const cell = Math.min(samples.length < 5 ? 72 : 46, (parent.clientWidth - labelWidth - 10) / samples.length);
  const [left, size] = [labelWidth + 8, cell * samples.length];
  const svg = picture(parent, left + size + 2, size + labelWidth + 10, "Correlation of each two samples");
  samples.forEach((sample, row) => {
    samples.forEach((other, column) => {
      const r = agreement.correlations[row][column];
      const [x, y, gap] = [left + column * cell, 1 + row * cell, cell > 12 ? 1 : 0];
      box(svg.append("rect"), x, y, cell - gap, cell - gap)
        .attr("class", "cell")
        .attr("fill", correlationColour(r))
        .on("click", () => onPair([column, row]))
        .append("title")
        .text(`${other.name} and ${sample.name}: r = ${correlationText(row, column)}`);
      if (cell >= 32) {
        write(svg, correlationText(row, column), x + cell / 2, y + cell / 2, "middle")
          .attr("class", "value")
          .attr("fill", Math.abs(r) > 0.68 ? "#fff" : INK);
      }
    });
    const [name, middle, fontSize] = [fitted(sample.name, labelWidth), (row + 0.5) * cell, `${Math.min(12, cell)}px`];
    write(svg, name, left - 6, middle, "end").style("font-size", fontSize);
    write(svg, name, -size - 6, left + middle, "end")
      .attr("transform", "rotate(-90)")
      .style("font-size", fontSize);
  });
  box(svg.append("rect"), left + pair[0] * cell, 1 + pair[1] * cell, cell - 1, cell - 1).attr("class", "chosen");
  parent.append(ramp("Pearson's r", "−1", "1", (at) => correlationColour(2 * at - 1)));
}

function drawScatter(parent, pair) {
  const most = Math.max(
    10,
    d3.max(agreement.points, (counts) => Math.max(counts[pair[0]], counts[pair[1]])),
  );
  const size = Math.min(parent.clientWidth - 70, 340);
  const [x, y] = [
    [56, 56 + size],
    [8 + size, 8],
  ].map((pixels) => d3.scaleSymlog([-0.2, most * 1.3], pixels));
  const svg = picture(parent, size + 70, size + 50, "Reads in one sample against those in another");
  box(svg.append("rect"), 56, 8, size, size).attr("class", "plot");
  svg
    .append("path")
    .attr("class", "guide")
    .attr("d", `M56,${8 + size}l${size},${-size}`);
  const places = d3.rollups(
    agreement.points,
    (same) => same.length,
    (counts) => counts[pair[0]],
    (counts) => counts[pair[1]],
  );
  for (const [across, column] of places) {
    for (const [up, count] of column) {
      svg
        .append("circle")
        .attr("class", "dot")
        .attr("cx", x(across))
        .attr("cy", y(up))
        .attr("r", Math.min(9, 2.6 * count ** 0.25))
        .append("title")
        .text(`${whole(across)} and ${whole(up)} reads: ${plural(count, agreement.unit)}`);
    }
  }
  const ticks = [0, ...d3.range(Math.floor(Math.log10(most)) + 1).map((power) => 10 ** power)];
  const axes = [d3.axisBottom(x), d3.axisLeft(y)].map((axis) => axis.tickValues(ticks).tickFormat(d3.format("~s")));
  drawAxes(
    svg,
    axes,
    pair.map((sample) => `${fitted(samples[sample].name, size - 120)} (reads, log scale)`),
  );
}

function showReplicates() {
  if (samples.length < 2) return fill(byId("agreement"), "There is one sample, so nothing to compare it with.");
  const things = `with at least ${agreement.least_reads} reads in these samples together`;
  if (agreement.rows < 3)
    return fill(byId("agreement"), `Too little to compare: fewer than three interactions or clusters ${things}.`);
  fill(
    byId("agreement"),
    `Pearson's r of log(reads + 1), over the ${plural(agreement.rows, agreement.unit)} ${things}.`,
  );
  const isReplicate = (sample, next) => next?.condition === sample.condition && next.control === sample.control;
  const first = Math.max(
    0,
    samples.findIndex((sample, index) => isReplicate(sample, samples[index + 1])),
  );
  let pair = [first, first + 1];
  const menus = ["Sample across", "Sample up"].map((label) =>
    el(
      "select",
      { "aria-label": label, onchange: () => show(menus.map((menu) => menu.selectedIndex)) },
      samples.map((sample) => el("option", {}, sampleLabel(sample))),
    ),
  );
  const [figure, plot] = [el("span"), el("div")];
  const sampled =
    agreement.points.length < agreement.rows && `An even sample of ${plural(agreement.points.length, agreement.unit)}.`;
  fill(
    byId("scatter"),
    el("h3", {}, "Two samples", figure),
    el("div", { class: "controls" }, menus),
    plot,
    caption(sampled, `A larger dot stands for several ${agreement.unit}s.`),
  );
  function show(chosen) {
    pair = chosen;
    menus.forEach((menu, axis) => (menu.selectedIndex = pair[axis]));
    fill(figure, `r = ${correlationText(...pair)}`);
    showCorrelations(byId("correlations"), pair, show);
    drawScatter(fill(plot), pair);
  }
  return whenResized(byId("scatter"), () => show(pair));
}
