// Gives every plot a button that saves it, with its key, as an SVG file that needs nothing else.

const PLOTS = "main svg, main .bars, main table:has(.bar)";
/** What the style sheet may say of a shape. The file has it as attributes, which any editor reads. */
const PAINT = ["fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray"];
const FINISH = ["stroke-linecap", "stroke-linejoin", "paint-order", "opacity", "shape-rendering"];
const TYPE = ["font-family", "font-size", "font-weight", "text-anchor"];
const CLEAR = "rgba(0, 0, 0, 0)";

function copyStyle(style, properties, copy) {
  for (const property of properties) {
    const value = style.getPropertyValue(property);
    copy.setAttribute(property, value === CLEAR ? "none" : value);
  }
}

/** A copy of a picture that looks the same without the page. */
function selfContained(svg) {
  const copy = svg.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  svg.querySelectorAll("*").forEach((node, index) => {
    const style = getComputedStyle(node);
    copies[index].removeAttribute("style");
    if (style.display === "none") copies[index].remove();
    else if (node.matches("text")) copyStyle(style, [...PAINT, ...FINISH, ...TYPE], copies[index]);
    else if (!node.matches("g, title")) copyStyle(style, [...PAINT, ...FINISH], copies[index]);
  });
  return copy;
}

/** Redraws `node` into `canvas` where it is on the screen. Bars and keys are HTML, and become shapes. */
function trace(node, canvas) {
  if (node.nodeType === Node.TEXT_NODE) {
    const range = document.createRange();
    range.selectNode(node);
    const [line] = range.getClientRects();
    if (!line) return;
    const style = getComputedStyle(node.parentElement);
    const room = node.parentElement.matches(".cut") ? node.parentElement.clientWidth + 1 : Infinity;
    const text = write(canvas, line.width > room ? fitted(node.data, room) : node.data, line.x, line.y + line.height / 2);
    copyStyle(style, TYPE, text.attr("fill", style.color).node());
    return;
  }
  const { x, y, width, height } = node.getBoundingClientRect();
  if (node.matches("svg")) {
    box(canvas.append(() => selfContained(node)), x, y, width, height);
  } else if (node.matches("i")) {
    const { backgroundImage, backgroundColor } = getComputedStyle(node);
    const colours = backgroundImage.match(/rgb\(.*?\)/g) ?? [backgroundColor];
    const step = width / colours.length;
    colours.forEach((colour, index) => box(canvas.append("rect"), x + index * step, y, step, height).attr("fill", colour));
  } else {
    node.childNodes.forEach((child) => trace(child, canvas));
  }
}

/** The plot, and the keys that follow it or its holder. */
function withKeys(plot) {
  const parts = [plot];
  let last = plot;
  while (!last.nextElementSibling?.matches(".legend") && !last.matches(".card, [id]")) {
    const next = last.nextElementSibling;
    if (next && !next.matches(".save")) return parts;
    last = next ?? last.parentElement;
  }
  while (last.nextElementSibling?.matches(".legend")) {
    last = last.nextElementSibling;
    parts.push(last);
  }
  return parts;
}

function asSvgFile(plot) {
  const parts = withKeys(plot);
  const areas = parts.map((part) => {
    const { x, y, width, height } = part.getBoundingClientRect();
    // A long list of bars scrolls within its box.
    return { x, y: y - part.scrollTop, width, height: part.matches("svg") ? height : part.scrollHeight };
  });
  const left = d3.min(areas, (area) => area.x) - 4;
  const top = d3.min(areas, (area) => area.y) - 4;
  const width = d3.max(areas, (area) => area.x + area.width) + 4 - left;
  const height = d3.max(areas, (area) => area.y + area.height) + 4 - top;
  const file = d3.create("svg").attr("width", width).attr("height", height).attr("viewBox", [0, 0, width, height]);
  const canvas = file.append("g").attr("transform", `translate(${-left},${-top})`);
  parts.forEach((part) => trace(part, canvas));
  return new XMLSerializer().serializeToString(file.node());
}

function save(plot) {
  const title = plot.getAttribute("aria-label") ?? plot.closest("[id]").id;
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 80);
  const address = URL.createObjectURL(new Blob([asSvgFile(plot)], { type: "image/svg+xml" }));
  el("a", { href: address, download: `${name}.svg` }).click();
  // Some browsers fetch the file only after a while.
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

function offerSaving() {
  for (const plot of document.querySelectorAll(PLOTS)) {
    if (plot.nextElementSibling?.matches(".save")) continue;
    plot.after(el("div", { class: "save" }, button("Save SVG", () => save(plot))));
  }
}

// Views draw their plots anew on every choice.
new MutationObserver(offerSaving).observe(document.querySelector("main"), { childList: true, subtree: true });
