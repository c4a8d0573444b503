// A duplex base by base: the first RNA from 5' to 3', over the second from 3' to 5'.

const BASE_WIDTH = 12;
const LINE_GAP = 14;
const DUPLEX_LINE = 102;
/** The colour behind a pair, from the least support that is drawn (0) to all folds (1). */
const supportShade = d3.interpolateRgb("#f3f6f9", "#9cc8e8");
const LEAST_SUPPORT = 40;

/** The position of each column of one row; null where it has no base, or an inserted one. */
function positionsOf(duplex, side) {
  const each = duplex.positions[side].flatMap(([from, to]) =>
    d3.range(Math.abs(to - from) + 1).map((step) => from + Math.sign(to - from) * step),
  );
  let next = 0;
  return [...duplex.rows[side]].map((letter) => (letter === " " ? null : each[next++] || null));
}

/** Of `columns`, those that get a coordinate: the ends of the pairing, then those of the arm where there is room. */
function numberedColumns(columns, positions, bonds) {
  const placed = columns.filter((column) => positions[column] != null);
  const paired = placed.filter((column) => bonds[column] !== " ");
  const room = (textWidth(whole(d3.max(positions))) + 4) / BASE_WIDTH;
  const numbered = [];
  for (const column of [paired[0], paired.at(-1), placed[0], placed.at(-1)]) {
    if (column != null && numbered.every((other) => Math.abs(other - column) >= room)) numbered.push(column);
  }
  return numbered;
}

/** `seed` is the first and the last position of a guide's seed. */
function drawStrand(line, duplex, side, columns, x, seed) {
  const [letters, positions] = [duplex.rows[side], positionsOf(duplex, side)];
  const [y, outward] = side === 0 ? [30, -1] : [58, 1];
  const [first, last] = [letters.search(/\S/), letters.trimEnd().length - 1];
  const inside = columns.filter((column) => column >= first && column <= last);
  if (inside.length === 0) return;
  const strand = line.append("g").attr("class", `strand side${side}`).attr("fill", SIDE_COLOURS[side]);
  for (const column of inside) {
    const kind = letters[column] === " " ? "gap" : duplex.bonds[column] === " " ? "base" : "base paired";
    const base = write(strand, letters[column].trim() || "-", x(column), y, "middle").attr("class", kind);
    base.classed("seed", seed != null && seed[0] <= positions[column] && positions[column] <= seed[1]);
    if (positions[column] != null) base.append("title").text(whole(positions[column]));
  }
  const [leftEnd, rightEnd] = side === 0 ? ["5′", "3′"] : ["3′", "5′"];
  write(strand, leftEnd, x(inside[0]) - 10, y, "end");
  write(strand, rightEnd, x(inside.at(-1)) + 10, y);
  for (const column of numberedColumns(inside, positions, duplex.bonds)) {
    line
      .append("path")
      .attr("class", "pointer")
      .attr("d", `M${x(column)},${y + 9 * outward}v${4 * outward}`);
    write(line, whole(positions[column]), x(column), y + 21 * outward, "middle").attr("class", "coordinate");
  }
}

function drawDuplex(parent, duplex, interaction) {
  const names = armNames(interaction);
  const length = duplex.bonds.length;
  const nameWidth = Math.min(d3.max(names, textWidth), parent.clientWidth / 5);
  // A coordinate is centred on its base, and must fit beside the first and the last.
  const overhang = Math.max(26, textWidth(whole(d3.max(duplex.positions.flat(2)))) / 2);
  const left = Math.max(nameWidth + 36, overhang);
  const room = Math.max(10, Math.floor((parent.clientWidth - left - overhang) / BASE_WIDTH) + 1);
  const lines = Math.ceil(length / room);
  const perLine = Math.ceil(length / lines);
  const width = left + (perLine - 1) * BASE_WIDTH + overhang;
  const svg = picture(parent, width, lines * DUPLEX_LINE - LINE_GAP, `Base pairs between ${names.join(" and ")}`);
  const support = [...duplex.support];
  for (let start = 0; start < length; start += perLine) {
    const line = svg.append("g").attr("transform", `translate(0,${(start / perLine) * DUPLEX_LINE})`);
    const columns = d3.range(start, Math.min(length, start + perLine));
    const x = (column) => left + (column - start) * BASE_WIDTH;
    for (const column of columns.filter((column) => duplex.bonds[column] !== " ")) {
      const share = duplex.cluster ? support.shift() : LEAST_SUPPORT;
      const backing = box(line.append("rect"), x(column) - BASE_WIDTH / 2, 21, BASE_WIDTH, 46).attr("class", "helix");
      backing.attr("fill", supportShade((share - LEAST_SUPPORT) / (100 - LEAST_SUPPORT)));
      if (duplex.cluster) backing.append("title").text(`in ${share}% of the folds`);
      const shape = duplex.bonds[column] === "|" ? `M${x(column)},39v10` : `M${x(column)},44v0.01`;
      line
        .append("path")
        .attr("class", duplex.bonds[column] === "|" ? "bond" : "bond wobble")
        .attr("d", shape);
    }
    names.forEach((name, side) => {
      write(line, fitted(name, nameWidth), 0, side === 0 ? 30 : 58).attr("fill", SIDE_COLOURS[side]);
      drawStrand(line, duplex, side, columns, x, rnas[interaction.rnas[side]].seed);
    });
  }
}

const guideCaption = ({ seed }) =>
  seed &&
  "The whole guide, with its seed underlined, against its site with 25 nt on each side. " +
    (seed === "none" ? "The site has no seed match." : `The site's seed match is ${seed}.`);

function showConsensus(parent, interaction, duplex) {
  const cluster = interaction.clusters.find(({ id }) => id === duplex.cluster);
  const binding = cluster.binding != null && `binding energy ${fixed(cluster.binding, 2)} kcal/mol`;
  fill(parent, el("h3", {}, `Consensus duplex of ${cluster.id}`, el("span", {}, binding)));
  if (!duplex.rows) {
    parent.append(
      nothing(
        "Its reads support no duplex: no helix recurs in their folds. The RNAs may only be near each other, " +
          "or the cluster may join several sites.",
      ),
    );
    return;
  }
  drawDuplex(parent, duplex, interaction);
  const all = plural(cluster.molecules, "molecule");
  parent.append(
    ramp("Folds that have the pair", `${LEAST_SUPPORT}%`, "100%", supportShade),
    caption(
      duplex.molecules < cluster.molecules ? `From ${duplex.molecules} of its ${all}.` : `From ${all}.`,
      guideCaption(cluster),
      duplex.bonds.includes(":") && "Dots are G·U pairs.",
      duplex.cropped && "The far ends of the arms are not drawn.",
    ),
  );
}

/** Shows the duplex of `finding`, which is `interaction` or one of its clusters. */
function showDuplex(parent, interaction, finding) {
  const duplex = duplexes[finding.duplex];
  if (duplex?.cluster) {
    showConsensus(parent, interaction, duplex);
    return;
  }
  const heading = finding === interaction ? "Strongest duplex" : `Strongest duplex of ${finding.id}`;
  if (!duplex) {
    fill(
      parent,
      el("h3", {}, heading),
      nothing("No duplex: the reads came without bases, or no two of them can pair."),
    );
    return;
  }
  const energy = duplex.energy != null && `${fixed(duplex.energy, 2)} kcal/mol, ${about.energy_model} model`;
  fill(parent, el("h3", {}, heading, el("span", {}, energy)));
  drawDuplex(parent, duplex, interaction);
  parent.append(
    caption(
      `From read ${duplex.read}.`,
      guideCaption(finding),
      duplex.bonds.includes(":") && "Dots are G·U pairs.",
      /[a-z]/.test(duplex.rows.join("")) && "Lower-case bases pair within their own arm, which counts in the energy.",
      duplex.forced && "At that energy the arms lie apart; drawn is their best pairing with each other.",
      duplex.cropped && "The far ends of the arms are not drawn.",
      duplex.window && `Only the ${duplex.window} nt of each arm next to the junction were folded.`,
    ),
  );
}
