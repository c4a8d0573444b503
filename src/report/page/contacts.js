// The contact map: each read covers the rectangle of its two arms. Stretches are [first, last], 1-based inclusive.

const MAP_CELLS = 160;
const MAP_SHADES = 24;
const shade = (level) => d3.interpolateViridis(0.92 * (1 - level));

/** Each distinct read of a map as {arms, copies}. */
function contactsOf({ axes, contacts }) {
  return d3.range(0, contacts.length, 5).map((at) => ({
    arms: axes.map(({ first }, side) => {
      const [offset, length] = contacts.slice(at + 2 * side, at + 2 * side + 2);
      return [first + offset, first + offset + length - 1];
    }),
    copies: contacts[at + 4],
  }));
}

/** `stretch` with a margin on both sides. */
function widened([first, last], share) {
  const margin = Math.ceil((last - first + 1) * share);
  return [Math.max(1, first - margin), last + margin];
}

/** What each axis shows at first: the stretch with reads, and the whole RNA unless that would dwarf it. */
function wholeView(interaction) {
  return interaction.map.axes.map((axis, side) => {
    const { place, biotype } = rnas[interaction.rnas[side]];
    const covered = [axis.first, axis.last];
    // A novel locus reaches no further than its reads.
    if (biotype === "cluster" || place?.sequence !== axis.sequence) return widened(covered, 0.25);
    const both = [Math.min(axis.first, place.first), Math.max(axis.last, place.last)];
    return both[1] - both[0] <= 5 * (axis.last - axis.first) ? both : widened(covered, 0.25);
  });
}

/** The reads over each cell of `view`, with each axis's nucleotides to a cell and number of cells. */
function coverage(contacts, view) {
  const steps = view.map(([first, last]) => Math.ceil((last - first + 1) / MAP_CELLS));
  const sizes = view.map(([first, last], side) => Math.ceil((last - first + 1) / steps[side]));
  const cellOf = (position, side) => Math.floor((position - view[side][0]) / steps[side]);
  const reads = new Uint32Array(sizes[0] * sizes[1]);
  for (const { arms, copies } of contacts) {
    const inView = arms.map(([first, last], side) => [Math.max(first, view[side][0]), Math.min(last, view[side][1])]);
    if (inView.some(([first, last]) => first > last)) continue;
    const [[left, right], [low, high]] = inView.map((arm, side) => arm.map((position) => cellOf(position, side)));
    for (let row = low; row <= high; row += 1) {
      for (let column = left; column <= right; column += 1) reads[row * sizes[0] + column] += copies;
    }
  }
  return { reads, steps, sizes, cellOf };
}

/** Paints the cells with one path for each shade, and returns the most reads in a cell. */
function paintCells(svg, { reads, steps, sizes }, view, scales) {
  const most = d3.max(reads);
  const edge = (cell, side) =>
    Math.round(scales[side](Math.min(view[side][0] + cell * steps[side], view[side][1] + 1) - 0.5));
  const paths = new Map();
  reads.forEach((count, cell) => {
    if (count === 0) return;
    const level = most > 1 ? Math.round((MAP_SHADES * Math.log(count)) / Math.log(most)) / MAP_SHADES : 1;
    const [column, row] = [cell % sizes[0], Math.floor(cell / sizes[0])];
    const [left, right, low, high] = [edge(column, 0), edge(column + 1, 0), edge(row, 1), edge(row + 1, 1)];
    paths.set(level, `${paths.get(level) ?? ""}M${left},${low}H${right}V${high}H${left}Z`);
  });
  for (const [level, path] of paths)
    svg.append("path").attr("class", "cells").attr("fill", shade(level)).attr("d", path);
  return most;
}

/** A scale from 5' to 3' over `pixels`. */
function strandScale([first, last], strand, pixels) {
  return d3.scaleLinear(strand === "-" ? [last + 0.5, first - 0.5] : [first - 0.5, last + 0.5], pixels);
}

function drawMap(parent, { interaction, contacts, view, cluster, onZoom, onPick, onHover }) {
  const names = armNames(interaction);
  const labelWidth = d3.max(view, ([, last]) => textWidth(whole(last)));
  const [left, top, right] = [labelWidth + 32, 8, Math.max(8, labelWidth / 2)];
  const size = Math.max(140, Math.min(parent.clientWidth - left - right, isWithin(interaction) ? 480 : 340));
  const pixels = [
    [left, left + size],
    [top + size, top],
  ];
  const scales = interaction.map.axes.map(({ strand }, side) => strandScale(view[side], strand, pixels[side]));
  const svg = picture(parent, left + size + right, top + size + 42, `Contact map of ${names.join(" and ")}`);
  box(svg.append("rect"), left, top, size, size).attr("class", "plot");
  if (isWithin(interaction) && String(view[0]) === String(view[1])) {
    svg
      .append("path")
      .attr("class", "guide")
      .attr("d", `M${left},${top + size}l${size},${-size}`);
  }
  const cells = coverage(contacts, view);
  const most = paintCells(svg, cells, view, scales);

  const ticks = (side, count) => scales[side].ticks(count).filter(Number.isInteger);
  const across = d3
    .axisBottom(scales[0])
    .tickValues(ticks(0, Math.max(1.5, size / (labelWidth + 36))))
    .tickFormat(whole);
  const up = d3
    .axisLeft(scales[1])
    .tickValues(ticks(1, size / 70))
    .tickFormat(whole);
  const titles = names.map((name) => `${fitted(name, size - 90)}, 5′ → 3′ (nt)`);
  drawAxes(svg, [across, up], titles).forEach((title, side) => title.attr("fill", SIDE_COLOURS[side]));

  if (cluster) {
    const [[x0, x1], [y0, y1]] = cluster.arms.map(([first, last], side) =>
      d3.extent([first - 0.5, last + 0.5], scales[side].copy().clamp(true)),
    );
    if (x1 > x0 && y1 > y0) box(svg.append("rect"), x0 - 2, y0 - 2, x1 - x0 + 4, y1 - y0 + 4).attr("class", "chosen");
  }

  const positionsAt = (point) =>
    point.map((pixel, side) =>
      Math.max(view[side][0], Math.min(view[side][1], Math.round(scales[side].invert(pixel)))),
    );
  const brush = d3
    .brush()
    .extent([
      [left, top],
      [left + size, top + size],
    ])
    .on("end", ({ selection, sourceEvent }) => {
      if (!selection) return onPick(positionsAt(d3.pointer(sourceEvent, svg.node())), cells.steps);
      const corners = selection.map(positionsAt);
      return onZoom([0, 1].map((side) => d3.extent(corners, (corner) => corner[side])));
    });
  // On a touch screen, a finger on the map must scroll the page.
  svg
    .append("g")
    .call(brush.touchable(false))
    .on("mouseleave", () => onHover(""))
    .on("mousemove", (event) => {
      const [x, y] = positionsAt(d3.pointer(event));
      const reads = cells.reads[cells.cellOf(y, 1) * cells.sizes[0] + cells.cellOf(x, 0)];
      onHover(`${whole(x)} × ${whole(y)}: ${plural(reads, "read")}`);
    });
  return most;
}

/** The largest listed cluster at `positions`, give or take `slack`. */
function clusterAt(interaction, positions, slack) {
  const covers = ([first, last], side) =>
    positions[side] >= first - slack[side] && positions[side] <= last + slack[side];
  return interaction.clusters.find((cluster) => cluster.arms.every(covers));
}

/** Shows the map of `interaction` within `zoom`, or whole, with a frame around `cluster`. */
function showContacts(parent, { interaction, cluster, zoom, onZoom, onCluster }) {
  const { axes, reads, controls } = interaction.map;
  const contacts = contactsOf(interaction.map);
  const drawn = d3.sum(contacts, (contact) => contact.copies);
  const hadFocus = parent.contains(document.activeElement);
  const zoomButton = zoom
    ? button("Zoom out", () => onZoom(null))
    : cluster && button("Zoom to cluster", () => onZoom(cluster.arms.map((arm) => widened(arm, 0.5))));
  const readout = el("p", { class: "readout" });
  fill(parent, el("h3", {}, "Contact map", zoomButton));
  if (hadFocus) zoomButton?.focus();
  const most = drawMap(parent, {
    interaction,
    contacts,
    cluster,
    onZoom,
    view: zoom ?? wholeView(interaction),
    onPick: (positions, slack) => onCluster(clusterAt(interaction, positions, slack)),
    onHover: (text) => fill(readout, text),
  });
  const keyTitle = `${drawn < reads ? "Sampled reads" : "Reads"} (log scale)`;
  const key = most > 1 ? ramp(keyTitle, "1", whole(most), shade) : legend([["1 read", shade(1)]]);
  const places = new Set(axes.map(({ sequence, strand }) => `${sequence} (${strand.replace("-", "−")})`));
  const counted = plural(reads, controls ? "control read" : "read");
  parent.append(
    key,
    caption(
      drawn < reads ? `An even sample of ${whole(drawn)} of ${counted}.` : `From ${counted}.`,
      `Positions on ${[...places].join(" and ")}. Drag to zoom.`,
    ),
    readout,
  );
}
