// Where the partners of one RNA pair on it. For a small RNA, the peak is its seed.

const PROFILE_HEIGHT = 110;
const SMALLEST_LETTER = 7;

/** Biologists count from 1, and have -1 before it. */
const numbered = (offset) => (offset < 0 ? offset : offset + 1);
const offsetOf = (number) => (number < 0 ? number : number - 1);

function drawProfile(parent, profile, name) {
  const { start, width: binWidth, molecules, letters, peak } = profile;
  const end = start + binWidth * molecules.length;
  const top = 8;
  const right = parent.clientWidth - 14;
  const y = d3.scaleLinear([0, d3.max(molecules)], [top + PROFILE_HEIGHT, top]).nice(3);
  const left = textWidth(whole(y.domain()[1])) + 34;
  const x = d3.scaleLinear([start, end], [left, right]);
  const svg = picture(parent, parent.clientWidth, top + PROFILE_HEIGHT + 42, `Where ${name} pairs`);
  const inPeak = (offset) => offset + binWidth > offsetOf(peak[0]) && offset <= offsetOf(peak[1]);
  molecules.forEach((count, bin) => {
    if (count === 0) return;
    const offset = start + bin * binWidth;
    const width = Math.max(1, x(offset + binWidth) - x(offset));
    const column = box(svg.append("rect"), x(offset), y(count), width, y(0) - y(count));
    column.attr("class", "cells").attr("fill", inPeak(offset) ? SIDE_COLOURS[0] : GREY);
    const base = letters ? ` ${letters[bin]}` : "";
    column.append("title").text(`${whole(numbered(offset))}${base}: ${count} molecules`);
  });
  if (letters && x(start + 1) - x(start) >= SMALLEST_LETTER) {
    [...letters].forEach((letter, bin) => {
      const isOnBar = y(0) - y(molecules[bin]) > 14;
      const text = write(svg, letter, x(start + bin + 0.5), y(0) - 7, "middle");
      text.attr("class", "value").attr("fill", isOnBar ? "#fff" : INK);
    });
  }
  // A tick stands in the middle of its base.
  const numbers = new Set(d3.ticks(numbered(start), end, (right - left) / 70).map((number) => number || 1));
  const across = d3
    .axisBottom(x)
    .tickValues([...numbers].filter(Number.isInteger).map((number) => offsetOf(number) + 0.5))
    .tickFormat((middle) => whole(numbered(middle - 0.5)));
  const up = d3.axisLeft(y).tickValues(y.ticks(3).filter(Number.isInteger)).tickFormat(whole);
  drawAxes(svg, [across, up], [`${fitted(name, 160)}, nt from its 5′ end`, "molecules"]);
}

function showProfile(parent, rna) {
  const profile = data.carried.profiles[rna];
  const { name } = rnas[rna];
  const holder = el("div", { id: "profile" });
  parent.append(holder);
  const heading = profile?.within ? "Where it pairs with itself" : "Where its partners pair";
  if (!profile?.peak) {
    const reason = profile
      ? "None of its clusters supports a duplex in its exons."
      : "This page has no profile of this RNA. “rnastore show” with its name draws one.";
    fill(holder, el("h3", {}, heading), nothing(reason));
    return;
  }
  const [first, last] = profile.peak.map(whole);
  fill(holder, el("h3", {}, heading, el("span", {}, `peak at ${first} to ${last}, ${profile.peak_letters}`)));
  drawProfile(holder, profile, name);
  const clusters = plural(profile.clusters, profile.partial ? "largest cluster" : "cluster");
  holder.append(
    caption(
      `From the duplexes of its ${clusters}, over all treatments and whatever the filters.`,
      profile.introns && "Pairs in its introns are not drawn.",
    ),
  );
}
