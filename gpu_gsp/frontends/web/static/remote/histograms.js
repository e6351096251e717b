// The histograms of a selection. A drag along one selects its bars. See `inspection.py`.

/** @import { Channel } from "./channel.js" */
import { HISTOGRAM_HINT } from "../conventions.js";
import { grouped, html } from "../dom.js";
import { followDrags } from "../figure/along.js";

/**
 * @typedef {object} Histogram
 * @property {string} title
 * @property {number[]} totals
 * @property {number[]} selected
 * @property {string[]} hints
 * @property {[string, string]} ends
 * @property {boolean} hasMissing Whether its last bar is for missing values.
 * @property {number} magnification Of the selected bars.
 */

/**
 * @param {Histogram[] | string} histograms Or what to say in their place.
 * @param {Channel} channel
 */
export function drawHistograms(histograms, channel) {
  if (typeof histograms === "string") return [html("small", {}, histograms)];
  const key = html("small", { class: "gsp-row" });
  key.append(
    html("i", { class: "gsp-all" }),
    "all rows",
    html("i", { class: "gsp-some" }),
    "selected",
  );
  return [key, ...histograms.map((histogram) => drawHistogram(histogram, channel))];
}

/**
 * @param {Histogram} histogram
 * @param {Channel} channel
 */
function drawHistogram(
  { title, totals, selected, hints, ends, hasMissing, magnification },
  channel,
) {
  const tallest = Math.max(1, ...totals);
  const bars = html("div", { class: "gsp-histogram-bars" });
  bars.classList.toggle("gsp-magnified-bars", magnification > 1);
  bars.classList.toggle("gsp-has-missing", hasMissing);
  for (const [n, total] of totals.entries()) {
    const bar = html("div", { title: `${hints[n]}\n${HISTOGRAM_HINT}` });
    for (const [look, records] of Object.entries({
      all: total,
      some: magnification * selected[n],
    })) {
      const style = `height: ${(100 * records) / tallest}%`;
      if (records) bar.append(html("i", { class: `gsp-${look}`, style }));
    }
    bars.append(bar);
  }
  followDrags(bars, bars, false, (shares, joining) => {
    const run = shares.map((share) =>
      Math.min(Math.floor(share * totals.length), totals.length - 1),
    );
    channel.send({ type: "bars", title, ends: run, joining });
  });
  const note = magnification > 1 ? `selected ×${grouped(magnification)}` : "";
  const last = totals.length > 1 + Number(hasMissing) ? ends[1] : "";
  const below = html(
    "div",
    { class: "gsp-ends" },
    html("small", {}, ends[0]),
    html("small", {}, last),
  );
  if (hasMissing) below.append(html("small", { style: `flex: 0 0 ${100 / totals.length}%` }, "?"));
  return html(
    "div",
    { class: "gsp-histogram", role: "group", "aria-label": `Histogram of ${title}` },
    html("div", { class: "gsp-ends" }, html("span", {}, title), html("em", {}, note)),
    html("div", {}, bars),
    below,
  );
}
