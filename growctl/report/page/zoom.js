// What the charts show of their tables between two values of t.
const UNITS = [
  // A unit serves while there are at most so many of it. Days serve for longest, since they are what people look up.
  { name: "second", length: 1e3, most: 180, spell: (iso) => iso.slice(0, 19) },
  { name: "minute", length: 6e4, most: 180, spell: (iso) => iso.slice(0, 16) },
  { name: "hour", length: 36e5, most: 72, spell: (iso) => `${iso.slice(0, 16)} to ${iso.slice(11, 13)}:59` },
  { name: "day", length: 864e5, most: 1100, spell: (iso) => iso.slice(0, 10) },
  { name: "month", months: 1, length: 2.63e9, most: 1200, spell: (iso) => iso.slice(0, 7) },
  { name: "year", months: 12, length: 3.16e10, most: Infinity, spell: (iso) => iso.slice(0, 4) },
];
const SUMS = ["by_arrivals", "by_links", "by_removals", "by_departures", "raised", "level", "missed", "lowered"];
const NOTHING = Object.fromEntries(SUMS.map((sum) => [sum, 0]));
const MOST_BARS = 130;
const MOST_READINGS = 600;
const spellNumber = (axis, t) => `${axis.title} ${axis.title === "step" ? grouped(t) : t}`; // a time may be a year
const isoOf = (t) => new Date(t).toISOString().replace("T", " ");

// Widens a range of dates to whole periods, whose last instant is just before `high`.
function datesBetween(axis, low, high) {
  const exact = UNITS.slice(UNITS.findIndex(({ name }) => name === axis.closes));
  const unit = exact.find(({ length, most }) => high - low <= length * most);
  const date = new Date(low);
  const first = Math.floor(unit.months ? (12 * date.getUTCFullYear() + date.getUTCMonth()) / unit.months : low / unit.length);
  const startOf = (number) => (unit.months ? new Date(0).setUTCFullYear(0, number * unit.months) : number * unit.length);
  const edges = [startOf(first)];
  do edges.push(startOf(first + edges.length));
  while (edges.at(-1) < high);
  const periods = edges.slice(1).map((end, place) => ({ t: edges[place], t_end: end, period: unit.spell(isoOf(edges[place])) }));
  return { low: edges[0], high: edges.at(-1), periods };
}

// Widens a range of plain numbers to short ones that differ, but not beyond the axis.
function numbersBetween(axis, low, high, within) {
  const unit = Math.max(10 ** Math.floor(Math.log10((high - low || 1) / 100)), Number(axis.is_whole));
  const rounded = (t, round) => within(Number((round(Number((t / unit).toPrecision(15))) * unit).toPrecision(15)));
  const [first, last] = [Math.min(low, rounded(low, Math.floor)), Math.max(high, rounded(high, Math.ceil))];
  return first < last ? { low: first, high: last } : { low: rounded(low - unit, Math.floor), high: rounded(high + unit, Math.ceil) };
}

// Each period reads as the state at its end, also if nothing happened in it.
function readingsOfDates(series, periods) {
  let next = series.findLastIndex((row) => row.t < periods[0].t) + 1;
  return periods.flatMap((period) => {
    const sums = { ...NOTHING };
    for (; series[next]?.t < period.t_end; next++) for (const sum of SUMS) sums[sum] += series[next][sum];
    return next ? [{ ...series[next - 1], ...sums, ...period }] : [];
  });
}

// Plain numbers have no calendar, so the rows themselves are read, each for as long as the line shows it.
function readingsOfNumbers(axis, rows, low, high) {
  const partOf = (row) => Math.floor((MOST_READINGS * (row.t - low)) / (high - low || 1));
  const read = rows.filter((row, place) => rows.length <= MOST_READINGS || !rows[place + 1] || partOf(row) !== partOf(rows[place + 1]));
  return read.map((row, place) => ({ ...row, period: spellNumber(axis, row.t), t: place ? row.t : low, t_end: read[place + 1]?.t ?? high }));
}

// `range` is null for everything. Returns the range of the axis, and the tables.
function zoomed({ axis, tables }, range) {
  const { series } = tables;
  // The axis goes on after the last row, so that its state and its bar have some width.
  const [start, end] = [series[0].t, axis.is_date ? series.at(-1).t + 1 : tables.periods.at(-1).t_end];
  const within = (t) => Math.min(Math.max(t, start), end);
  const [from, to] = range?.map(within) ?? [start, end];
  const { low, high, periods } = axis.is_date ? datesBetween(axis, Math.min(from, end - 1), to) : numbersBetween(axis, from, to, within);
  const isPast = (row) => (axis.is_date ? row.t >= high : row.t > high);
  const inside = series.filter((row) => row.t >= low && !isPast(row));
  const before = inside[0]?.t === low ? [] : series.filter((row) => row.t < low).slice(-1);
  const rows = [...before, ...inside];
  const readings = axis.is_date ? readingsOfDates(series, periods) : readingsOfNumbers(axis, rows, low, high);
  const bars = tables.periods.filter((bar) => bar.t_end > low && !isPast(bar));
  const shown = {
    readings,
    series: [...before.map((row) => ({ ...row, ...NOTHING, t: low })), ...inside, { ...rows.at(-1), ...NOTHING, t: high }],
    periods:
      range && axis.is_date && readings.length <= MOST_BARS
        ? readings
        : bars.map((bar) => ({ ...bar, t: Math.max(bar.t, low), t_end: Math.min(bar.t_end, high) })),
    growth: range ? growthBetween(tables.growth, rows) : tables.growth,
  };
  for (const name of ["group_series", "reach"]) if (tables[name]) shown[name] = withNeighbours(tables[name], low, high);
  return { low, high, tables: { ...tables, ...shown } };
}

// Other networks have times of their own, so they show at the same sizes.
function growthBetween(growth, rows) {
  const { network, place, step } = growth.find((row) => row.last);
  const own = rows.map((row, at) => ({ ...row, network, place, last: row.step === step, closes: row.nodes !== rows[at + 1]?.nodes }));
  return [...own, ...growth.filter((row) => row.place && row.nodes >= rows[0].nodes && row.nodes <= rows.at(-1).nodes)];
}

// A line that is known at a few times needs the ones just outside, to reach the edges.
function withNeighbours(table, low, high) {
  const times = table.map((row) => row.t);
  const first = Math.max(...times.filter((t) => t <= low));
  const last = Math.min(...times.filter((t) => t >= high));
  return table.filter((row) => row.t >= first && row.t <= last);
}
