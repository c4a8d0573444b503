"use strict";
// The data, and the helpers that every view uses. Text from the data only ever becomes a text node.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { interactions, rnas, duplexes } = data.carried;
const { about, samples, totals } = data;

// Okabe and Ito's colours, which people with any common colour blindness can tell apart.
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
const GREY = "#9aa3ad";
const INK = "#1c2733";
/** The first RNA of an interaction, and the second. */
const SIDE_COLOURS = ["#00639c", "#b34c00"];

/** An element. Children are nodes or text; null, false and empty ones are left out. */
function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) node.setAttribute(name, value);
  }
  return fill(node, ...children);
}

function fill(node, ...children) {
  node.replaceChildren(...children.flat(2).filter((child) => child != null && child !== false && child !== ""));
  return node;
}

const caption = (...parts) => el("p", { class: "caption" }, parts.filter(Boolean).join(" "));
const nothing = (text) => el("p", { class: "nothing" }, text);
const button = (label, onclick, attributes = {}) => el("button", { type: "button", onclick, ...attributes }, label);
/** Text that is cut to its box, and whole on hover. */
const cut = (text) => el("span", { class: "cut", title: text }, text);

/** The items of a definition list, from [term, value] pairs. Those without a value are left out. */
function definitions(pairs) {
  const given = pairs.filter(([, value]) => value != null && value !== false && value !== "");
  return given.map(([term, value]) => el("div", {}, el("dt", {}, term), el("dd", {}, value)));
}

const whole = d3.format(",d");
const fixed = (value, digits) => (value == null ? null : d3.format(`.${digits}f`)(value));
const plural = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const range = (first, last) => `${whole(first)}–${whole(last)}`;
const percent = (part, all) => (all > 0 ? d3.format(part > 0 && part < all / 100 ? ".2p" : ".1%")(part / all) : null);

/** P-values come as text, such as 2.3e-1234, which no number can hold. */
function log10OfP(text) {
  if (text == null) return null;
  const [digits, exponent = 0] = text.split("e");
  return Math.log10(digits) + Number(exponent);
}

const namesOf = (interaction) => interaction.rnas.map((rna) => rnas[rna].name);
const isWithin = (interaction) => interaction.rnas.every((rna) => rna === interaction.rnas[0]);
const isBetween = (interaction) => !isWithin(interaction);
/** What to call the two arms of a detected interaction. */
const armNames = (interaction) => (isWithin(interaction) ? ["upstream arm", "downstream arm"] : namesOf(interaction));

/** Gives the commonest of `values` a colour each. The rest share grey. */
function colouring(values) {
  const counted = d3.rollups(
    values,
    (same) => same.length,
    (value) => value,
  );
  const named = d3
    .sort(counted, ([, count]) => -count)
    .map(([value]) => value)
    .slice(0, PALETTE.length);
  const entries = named.map((value, index) => [value || "unknown", PALETTE[index]]);
  return {
    of: (value) => PALETTE[named.indexOf(value)] ?? GREY,
    entries: counted.length > named.length ? [...entries, ["other", GREY]] : entries,
  };
}

const conditions = [...new Set(samples.filter((sample) => !sample.control).map((sample) => sample.condition))];
const sampleColour = (sample) =>
  sample.control ? GREY : PALETTE[conditions.indexOf(sample.condition) % PALETTE.length];
const sampleLabel = (sample) => (sample.control ? `${sample.name} (control)` : sample.name);
