// The charts, and the one zoom that they share.
function startCharts() {
  const DAY = 864e5;
  const [from, to, firstDay, lastDay] = ["from", "to", "first-day", "last-day"].map((name) => byId(`zoom-${name}`));
  const charts = new Map();
  let all, whole; // the data, and the range of its whole axis
  let range; // null for everything; an infinite end stays at the end of data that grows
  let drawing = Promise.resolve();
  let isQueued = false;
  let moved; // the control that set the range

  function rangeInAddress() {
    const read = (text, otherwise) => {
      const t = all.axis.is_date ? Date.parse(text) : Number.parseFloat(text);
      return Number.isNaN(t) ? otherwise : t;
    };
    return asRange(read(address.get("from"), -Infinity), read(address.get("to"), Infinity));
  }

  const asRange = (low, high) => (low > high || (low === -Infinity && high === Infinity) ? null : [low, high]);

  // After a rewind, or from an old link, the range may miss the history. It is kept, since the history may grow into it.
  const shownRange = () => (range && range[0] <= whole.high && range[1] >= whole.low ? range : null);

  function zoomTo(low, high, control) {
    [range, moved] = [asRange(low, high), control];
    const spelt = (t) => (!Number.isFinite(t) ? "" : all.axis.is_date ? new Date(t).toISOString() : String(t));
    address.set({ from: spelt(range?.[0]), to: spelt(range?.[1]) });
    redraw();
  }

  function tell({ low, high }) {
    const last = all.axis.is_date ? high - 1 : high;
    const spelt = (t) => (all.axis.is_date ? isoOf(t).slice(0, 16) : spellNumber(all.axis, t));
    const place = (t) => (1000 * (t - whole.low)) / (whole.high - whole.low || 1);
    // What the reader is changing is not set back under their hands.
    const values = new Map([[from, place(low)], [to, place(high)]]);
    if (all.axis.is_date) values.set(firstDay, isoOf(low).slice(0, 10)).set(lastDay, isoOf(last).slice(0, 10));
    for (const [input, value] of values) if (input !== moved) input.value = value;
    byId("zoom-days").hidden = !all.axis.is_date;
    byId("zoom-reset").disabled = !range;
    const unzoomed = range ? "No step is in the chosen range, so all are shown." : "Or drag across a chart to zoom.";
    byId("zoom-told").textContent = shownRange() ? `${spelt(low)} to ${spelt(last)}` : unzoomed;
  }

  function redraw() {
    if (isQueued) return drawing;
    isQueued = true;
    return (drawing = drawing.then(async () => {
      isQueued = false;
      const shown = zoomed(all, shownRange());
      for (const chart of all.charts) await draw(chart, shown);
      if (from) tell(shown);
    }).catch(reportError));
  }

  async function draw({ name, zoomsOn, spec }, { low, high, tables }) {
    const box = byId(`chart-${name}`);
    const chart = charts.get(name) ?? charts.set(name, startChart(box)).get(name);
    const text = JSON.stringify(spec);
    const follows = zoomsOn || name === "rule";
    const used = Object.entries(follows ? tables : all.tables).filter(([table]) => text.includes(`"data":{"name":"${table}"}`));
    if (chart.text !== text) {
      chart.view?.finalize();
      const sized = { width: box.clientWidth, height: 270, autosize: { type: "fit", contains: "padding", resize: true } };
      const options = { renderer: "svg", actions: false, defaultStyle: false, ast: true };
      const { view } = await vegaEmbed(box, { ...spec, ...sized, datasets: structuredClone(Object.fromEntries(used)) }, options);
      Object.assign(chart, { view, text });
    }
    for (const [table, rows] of used) chart.view.data(table, structuredClone(rows));
    if (follows) chart.view.signal("span", [low, high]).signal("zoomed", Boolean(shownRange()));
    await chart.view.runAsync();
    box.classList.toggle("zoomable", Boolean((chart.zoomsOn = from && zoomsOn)));
    chart.drawn();
  }

  function startChart(box) {
    const chart = { drawn: startReadings(box, () => chart.view) };
    new ResizeObserver(async () => {
      if (!chart.view || !box.clientWidth) return;
      await chart.view.width(box.clientWidth).runAsync();
      chart.drawn();
    }).observe(box);
    box.addEventListener("dblclick", () => chart.zoomsOn && zoomTo(-Infinity, Infinity));
    box.addEventListener("pointerdown", (down) => chart.zoomsOn && down.button === 0 && drag(box, chart, down));
    return chart;
  }

  function drag(box, { view, zoomsOn }, down) {
    const offset = (event) => event.clientX - box.getBoundingClientRect().left;
    const span = (event) => [offset(down), offset(event)].sort((a, b) => a - b);
    const timeAt = (x) => {
      const value = Number(view.scale("x").invert(x - view.origin()[0] - view.padding().left));
      return zoomsOn === "t" ? value : (all.tables.series.find((row) => row.nodes >= value)?.t ?? Infinity);
    };
    const band = box.appendChild(Object.assign(document.createElement("div"), { className: "band" }));
    const dragging = new AbortController();
    const until = { signal: dragging.signal };
    const stop = () => (dragging.abort(), band.remove());
    addEventListener("pointermove", (event) => {
      const [left, right] = span(event);
      Object.assign(band.style, { left: `${left}px`, width: `${right - left}px` });
    }, until);
    addEventListener("pointercancel", stop, until);
    addEventListener("pointerup", (event) => {
      const [left, right] = span(event);
      stop();
      const [low, high] = [timeAt(left), timeAt(right)];
      if (right - left > 10) zoomTo(low > whole.low ? low : -Infinity, high < whole.high ? high : Infinity);
    }, until);
  }

  if (from) {
    const timeOf = ({ value }) => ({ 0: -Infinity, 1000: Infinity })[value] ?? whole.low + ((whole.high - whole.low) * value) / 1000;
    // One end moves, and the other stays exactly where it is. If it is passed, it lets go.
    const moveLow = (low, control) => zoomTo(low, low < range?.[1] ? range[1] : Infinity, control);
    const moveHigh = (high, control) => zoomTo(high > range?.[0] ? range[0] : -Infinity, high, control);
    from.addEventListener("input", () => moveLow(Math.min(timeOf(from), whole.high), from));
    to.addEventListener("input", () => moveHigh(Math.max(timeOf(to), whole.low), to));
    firstDay.addEventListener("change", () => firstDay.value && moveLow(firstDay.valueAsNumber, firstDay));
    // While its year is being typed, a date is far in the past.
    lastDay.addEventListener("change", () => lastDay.valueAsNumber + DAY > whole.low && moveHigh(lastDay.valueAsNumber + DAY, lastDay));
    byId("zoom-reset").addEventListener("click", () => zoomTo(-Infinity, Infinity));
    addEventListener("hashchange", () => from.isConnected && (([range, moved] = [rangeInAddress()]), redraw()));
  }

  return (data) => {
    const asObjects = ({ columns, rows }) => rows.map((row) => Object.fromEntries(columns.map((column, place) => [column, row[place]])));
    all = { ...data, tables: Object.fromEntries(Object.entries(data.tables).map(([name, table]) => [name, asObjects(table)])) };
    whole = zoomed(all, null);
    if (moved !== document.activeElement) moved = undefined;
    if (range === undefined) range = rangeInAddress();
    return redraw();
  };
}
