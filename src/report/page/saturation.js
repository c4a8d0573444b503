// Whether to sequence deeper: what each sample gives from a share of its reads.

const SATURATION = [
  ["molecules", "Molecules"],
  ["significant", "Significant pairs"],
];

function drawSaturation(parent, figure, title) {
  const points = (sample) => [[0, 0], ...sample.saturation.map((point) => [point.share * sample.fragments, point[figure]])];
  const all = samples.flatMap(points);
  const width = Math.min(parent.clientWidth, 560);
  const x = d3.scaleLinear([0, 1.03 * d3.max(all, ([fragments]) => fragments) || 1], [62, width - 12]);
  const y = d3.scaleLinear([0, Math.max(4, 1.06 * d3.max(all, ([, value]) => value))], [208, 8]);
  const svg = picture(fill(parent, el("h3", {}, title)), width, 250, `${title} against the fragments sequenced`);
  box(svg.append("rect"), 62, 8, width - 74, 200).attr("class", "plot");
  for (const sample of samples) {
    const places = points(sample).map(([fragments, value]) => [x(fragments), y(value)]);
    const curve = svg.append("g").attr("class", "curve");
    curve.append("title").text(`${sample.name}: ${sample.saturation.map((point) => whole(point[figure])).join(", ")}`);
    curve.append("path").attr("d", d3.line()(places)).attr("stroke", sampleColour(sample));
    for (const [across, up] of places.slice(1)) {
      curve.append("circle").attr("cx", across).attr("cy", up).attr("r", 3).attr("fill", sampleColour(sample));
    }
  }
  const axes = [d3.axisBottom(x), d3.axisLeft(y)].map((axis) => axis.ticks(4, "~s"));
  drawAxes(svg, axes, ["fragments", title.toLowerCase()]);
}

function showSaturation() {
  const key = [...new Map(samples.map((sample) => [sample.control ? "controls" : sample.condition, sampleColour(sample)]))];
  fill(byId("saturation-key"), legend(key));
  for (const [figure, title] of SATURATION) {
    const parent = byId(`saturation-${figure}`);
    whenResized(parent, () => drawSaturation(parent, figure, title));
  }
}
