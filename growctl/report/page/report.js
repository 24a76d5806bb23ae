"use strict";
const byId = (id) => document.getElementById(id);
const grouped = (number) => number.toLocaleString("en-US", { maximumFractionDigits: 12 });

// The zoom and the search are kept in the address, so that Back, a reload and a sent link all show the same.
const address = {
  get: (name) => new URLSearchParams(location.hash.slice(1)).get(name),
  set(values) {
    const all = new URLSearchParams(location.hash.slice(1));
    for (const [name, value] of Object.entries(values)) value ? all.set(name, value) : all.delete(name);
    try {
      history.replaceState(null, "", location.href.split("#")[0] + (all.size ? `#${all}` : ""));
    } catch {
      // A notebook's frame has no address of its own.
    }
  },
};

// Returns the place among `count` things to which a key leads from `place`, which is -1 before the first key.
function placeAfter(event, place, count) {
  const leap = Math.ceil(count / 10);
  const move = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, PageDown: leap, PageUp: -leap, End: count, Home: -count }[event.key];
  if (move === undefined || event.altKey || event.ctrlKey || event.metaKey || !count) return undefined;
  event.preventDefault();
  if (place < 0 && event.key === "ArrowLeft") return count - 1;
  return Math.min(Math.max(place + move, 0), count - 1);
}

{% include "zoom.js" %}
{% include "readings.js" %}
{% include "charts.js" %}
{% include "nodes.js" %}
{% include "drawing.js" %}

// Returns a function that shows a report's data. It may be called again with newer data.
function startReport(linkTo) {
  const [charts, drawing] = [startCharts(), startDrawing()];
  const nodes = byId("nodes") && startNodes(drawing.mark, linkTo);
  return async (data) => {
    drawing.show(data.drawing);
    nodes?.(data.nodes);
    await charts(data);
    document.body.dataset.ready = "true";
  };
}
