// The network: the strongest pairs of different RNAs, or one RNA among its partners.

const NETWORK_LINKS = 60;
const STAR_PARTNERS = 30;

const pairs = interactions.filter(isBetween);
const biotypeColours = colouring([...new Set(pairs.flatMap((pair) => pair.rnas))].map((rna) => rnas[rna].biotype));
const isSupported = (interaction) => interaction.significant || Boolean(interaction.record);

/** Nodes and links for `shown`. A complex is drawn as links from `centre`, or from its first partner. */
function graphOf(shown, centre) {
  const nodes = new Map();
  const node = (rna) => nodes.get(rna) ?? nodes.set(rna, { rna, degree: 0 }).get(rna);
  const links = shown.flatMap((interaction) => {
    const from = centre ?? interaction.rnas[0];
    const others = [...new Set(interaction.rnas)].filter((rna) => rna !== from).slice(0, STAR_PARTNERS);
    return others.map((rna) => ({ source: node(from), target: node(rna), interaction }));
  });
  links.forEach(({ source, target }) => [source, target].forEach((end) => (end.degree += 1)));
  nodes.forEach((each) => (each.radius = Math.min(13, 3.5 + 1.8 * Math.sqrt(each.degree))));
  return { nodes: [...nodes.values()], links };
}

/** The simulation has a fixed seed and runs to its end at once, so the picture is still, and the same each time. */
function spreadOut({ nodes, links }, width, height) {
  d3.forceSimulation(nodes)
    .force("links", d3.forceLink(links).distance(42))
    .force("charge", d3.forceManyBody().strength(-130))
    .force("apart", d3.forceCollide(20))
    .force("x", d3.forceX().strength((0.13 * height) / width))
    .force("y", d3.forceY().strength(0.13))
    .stop()
    .tick(300);
  for (const [axis, size, margin] of [
    ["x", width, 50],
    ["y", height, 24],
  ]) {
    const [low, high] = d3.extent(nodes, (node) => node[axis]);
    const stretch = Math.min(2.5, (size - 2 * margin) / (high - low || 1));
    nodes.forEach((node) => (node[axis] = size / 2 + (node[axis] - (low + high) / 2) * stretch));
  }
}

/** The first node in the middle, and the others in two arcs with a line for each, the strongest at the top. */
function encircle({ nodes: [centre, ...others] }, width, height) {
  Object.assign(centre, { x: width / 2, y: height / 2 });
  const lines = Math.ceil(others.length / 2);
  others.forEach((node, index) => {
    const down = lines > 1 ? (2 * Math.floor(index / 2)) / (lines - 1) - 1 : 0;
    const out = width * 0.27 * Math.sqrt(1 - 0.7 * down ** 2);
    Object.assign(node, { x: centre.x + (index % 2 ? out : -out), y: centre.y + down * (height / 2 - 16) });
  });
}

/** A miRNA is told by the number in the middle of its name, so its species is the first thing to leave out. */
function labelOf(name, room) {
  return fitted(textWidth(name) > room ? name.replace(/^[a-z]{3,4}-(?=miR-|mir-|let-)/, "") : name, room);
}

/** Gives each node, hubs first, the first place for its name that is free. A name without one shows on hover. */
function placeLabels(nodes, width, room) {
  const taken = nodes.map(({ x, y, radius }) => [x - radius, y - radius, x + radius, y + radius]);
  const isFree = ([left, top, right, bottom]) =>
    left >= 0 &&
    right <= width &&
    !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
  for (const node of d3.sort(nodes, (each) => -each.degree)) {
    const text = labelOf(rnas[node.rna].name, room);
    const half = textWidth(text) / 2;
    const beside = (node.radius + 3 + half) * (node.x < width / 2 ? -1 : 1);
    const [sides, ends] = [
      [
        [beside, 0],
        [-beside, 0],
      ],
      [
        [0, -node.radius - 8],
        [0, node.radius + 8],
      ],
    ];
    const boxAt = ([dx, dy]) => [node.x + dx - half, node.y + dy - 6, node.x + dx + half, node.y + dy + 6];
    const offset = (node.degree > 2 ? [...ends, ...sides] : [...sides, ...ends]).find((at) => isFree(boxAt(at)));
    if (offset) taken.push(boxAt(offset));
    node.label = offset && { text, offset };
  }
}

function drawLinks(svg, links, onChoose) {
  const thickness = d3.scaleSqrt([0, d3.max(links, (link) => link.interaction.reads) || 1], [0.8, 5]);
  const groups = svg.selectAll(".link").data(links).join("g").attr("class", "link");
  groups.classed("imported", ({ interaction }) => Boolean(interaction.record));
  groups.classed("weak", ({ interaction }) => !isSupported(interaction));
  groups.on("click", (_, { interaction }) => onChoose(interaction));
  groups
    .append("title")
    .text(
      ({ interaction }) =>
        `${namesOf(interaction).join(" – ")}: ${interaction.record ? "imported" : plural(interaction.reads, "read")}`,
    );
  const path = ({ source, target }) => `M${source.x},${source.y}L${target.x},${target.y}`;
  groups
    .append("path")
    .attr("class", "line")
    .attr("d", path)
    .attr("stroke-width", (link) => thickness(link.interaction.reads ?? 0));
  groups.append("path").attr("class", "reach").attr("d", path);
}

function drawNodes(svg, nodes, centre, onFocus) {
  const groups = svg.selectAll(".node").data(nodes).join("g").attr("class", "node");
  groups.attr("transform", ({ x, y }) => `translate(${x},${y})`).classed("centre", ({ rna }) => rna === centre);
  groups.attr("role", "button").attr("aria-label", ({ rna }) => rnas[rna].name);
  groups
    .append("circle")
    .attr("r", (node) => node.radius)
    .attr("fill", ({ rna }) => biotypeColours.of(rnas[rna].biotype))
    .append("title")
    .text(({ rna }) => `${rnas[rna].name} (${rnas[rna].biotype})`);
  groups
    .filter((node) => node.label)
    .each(function ({ label }) {
      write(d3.select(this), label.text, ...label.offset, "middle");
    });
  // One stop for the tab key; the arrow keys go from node to node.
  const elements = groups.attr("tabindex", (_, index) => (index === 0 ? 0 : -1)).nodes();
  const toggle = ({ rna }) => onFocus(rna === centre ? null : rna);
  groups
    .on("click", (_, node) => toggle(node))
    .on("keydown", function (event, node) {
      const move = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
      if (move) elements.at((elements.indexOf(this) + move) % elements.length).focus();
      else if (event.key === "Enter" || event.key === " ") toggle(node);
      else return;
      event.preventDefault();
    });
}

/** The interactions to draw, and words for what they are. */
function networkContent(centre) {
  if (centre != null) {
    const own = pairs.filter((pair) => pair.rnas.includes(centre));
    const shown = own.slice(0, STAR_PARTNERS);
    const detected = shown.filter((pair) => !pair.record).length;
    const counted =
      rnas[centre].partners > detected &&
      `${whole(detected)} of its ${plural(rnas[centre].partners, "detected partner")}.`;
    return { shown, words: counted };
  }
  const supported = pairs.filter(isSupported);
  const pool = supported.some((pair) => pair.significant) ? supported : pairs;
  const shown = pool.slice(0, NETWORK_LINKS);
  const which = shown.length < pool.length ? `The first ${shown.length} pairs` : "The pairs";
  return {
    shown,
    words: `${which} of different RNAs in the table${pool === supported ? ` with padj ≤ ${totals.significance}` : ""}.`,
  };
}

function showNetwork(parent, { centre, onFocus, onChoose }) {
  const hadFocus = parent.contains(document.activeElement);
  const { shown, words } = networkContent(centre);
  const graph = graphOf(shown, centre);
  const holder = el("div");
  const title = centre == null ? "Network" : `Partners of ${fitted(rnas[centre].name, 160)}`;
  fill(
    parent,
    el(
      "div",
      { class: "heading" },
      el("h2", {}, title),
      centre != null && button("Whole network", () => onFocus(null)),
    ),
    holder,
  );
  const width = holder.clientWidth;
  const height = Math.max(
    200,
    Math.min(440, centre == null ? 75 * Math.sqrt(graph.nodes.length) : 13 * graph.nodes.length),
  );
  (centre == null ? spreadOut : encircle)(graph, width, height);
  placeLabels(graph.nodes, width, centre == null ? 100 : width * 0.2);
  const svg = picture(holder, width, height, title).attr("role", "group");
  drawLinks(svg, graph.links, onChoose);
  drawNodes(svg, graph.nodes, centre, onFocus);
  const colours = new Set(graph.nodes.map(({ rna }) => biotypeColours.of(rnas[rna].biotype)));
  parent.append(
    legend(biotypeColours.entries.filter(([, colour]) => colours.has(colour))),
    caption(
      words,
      shown.some((pair) => !isSupported(pair)) && `Pale links have padj above ${totals.significance}.`,
      shown.some((pair) => !pair.record) && "Thicker links have more reads.",
      shown.some((pair) => pair.record) && "Dashed links are imported records.",
      "Click an RNA for its partners, or a link for its details.",
    ),
  );
  if (centre != null) showProfile(parent, centre);
  if (hadFocus) parent.querySelector(".node").focus({ preventScroll: true });
}

function markInNetwork(parent, interaction) {
  d3.select(parent)
    .selectAll(".link")
    .classed("chosen", (link) => link.interaction === interaction);
}
