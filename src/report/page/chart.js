// What the charts share: a canvas with axes, labels that fit, legends and bars.

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (text) => ruler.measureText(text).width;

/** `text` with its middle left out where it is wider than `width`: names of samples often differ only at the end. */
function fitted(text, width) {
  if (textWidth(text) <= width) return text;
  const letters = [...text];
  const keeping = (half) => `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
  let half = Math.min(letters.length >> 1, Math.ceil(width / 6));
  while (half > 1 && textWidth(keeping(half)) > width) half -= 1;
  return keeping(half);
}

/** Adds a picture to `parent`. It is drawn at its size in pixels, and shrinks where a printed page is narrower. */
function picture(parent, width, height, label) {
  const svg = d3.select(parent).append("svg").attr("role", "img").attr("aria-label", label);
  return svg.attr("width", width).attr("height", height).attr("viewBox", [0, 0, width, height]);
}

function write(parent, text, x, y, anchor = "start") {
  return parent.append("text").attr("x", x).attr("y", y).attr("dy", "0.35em").attr("text-anchor", anchor).text(text);
}

function box(selection, x, y, width, height) {
  return selection.attr("x", x).attr("y", y).attr("width", width).attr("height", height);
}

/** Draws two d3 axes around the area that their scales span, and returns the two titles. */
function drawAxes(svg, [across, up], titles) {
  const [left, right] = d3.extent(across.scale().range());
  const [top, bottom] = d3.extent(up.scale().range());
  svg.append("g").attr("class", "axis").attr("transform", `translate(0,${bottom})`).call(across.tickSizeOuter(0));
  svg.append("g").attr("class", "axis").attr("transform", `translate(${left},0)`).call(up.tickSizeOuter(0));
  return [
    write(svg, titles[0], (left + right) / 2, bottom + 33, "middle"),
    write(svg, titles[1], -(top + bottom) / 2, 9, "middle").attr("transform", "rotate(-90)"),
  ];
}

/** A key from [label, colour] pairs. */
function legend(entries) {
  const entry = ([label, colour]) => {
    const swatch = el("i");
    swatch.style.background = colour;
    return el("li", {}, swatch, cut(label));
  };
  return el("ul", { class: "legend" }, entries.map(entry));
}

/** A key to a scale of colours, where `colour` takes 0 to 1. */
function ramp(label, low, high, colour) {
  const bar = el("i", { class: "ramp" });
  bar.style.background = `linear-gradient(to right, ${d3.quantize(colour, 9).join(", ")})`;
  return el("ul", { class: "legend" }, el("li", {}, label), el("li", {}, low, bar, high));
}

/** A bar made of `parts`, each with its `share` of the room, a `colour` and perhaps a `title`. */
function bar(parts) {
  const piece = ({ share, colour, title }) => {
    const node = el("i", { title });
    Object.assign(node.style, { width: `${100 * share}%`, background: colour });
    return node;
  };
  return el("span", { class: "bar" }, parts.filter((part) => part.share > 0).map(piece));
}

/** A bar chart from rows of {label, value, colour, note}, with each value written out. */
function barList(rows) {
  const most = d3.max(rows, (row) => row.value) || 1;
  const line = ({ label, value, colour, note }) =>
    el("li", { title: note }, cut(label), bar([{ share: value / most, colour }]), el("b", {}, whole(value)));
  return el("ul", { class: "bars" }, rows.map(line));
}

/** Calls `draw` now, and again whenever `node` has another width. */
function whenResized(node, draw) {
  let width = node.clientWidth;
  draw();
  const check = () => {
    if (node.clientWidth === width) return;
    width = node.clientWidth;
    draw();
  };
  // Drawing changes the node's height, which an observer must not do within its own call.
  new ResizeObserver(() => requestAnimationFrame(check)).observe(node);
}
