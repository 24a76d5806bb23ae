// The table of nodes: its search, its sorting, and how much of it shows. `linkTo` gives a row's own page, if it has one.
function startNodes(markInDrawing, linkTo) {
  const PAGE = 15;
  const WORDS = ["driver", "critical", "intermittent", "redundant", "dispensable", "neutral", "indispensable"];
  const SHORTEST_START = 3; // of those words; a shorter one more likely begins a name
  const LETTERS = { ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" }; // which have no accent to take off
  const headers = [...document.querySelectorAll("#nodes th")];
  const search = byId("node-search");
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  let rows = [];
  let columns = [];
  let shown = PAGE;

  const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[øłđıßæœ]/g, (letter) => LETTERS[letter]);

  // A class is matched from its start, since "dispensable" is part of "indispensable", and a group from the start of a word.
  const matches = (row, word) =>
    row.name.includes(word) ||
    row.group.includes(` ${word}`) ||
    (word.length >= SHORTEST_START && row.classes.some((cell) => cell.startsWith(word)));

  function show() {
    const wanted = folded(search.value).trim();
    const found = rows.filter((row) => wanted.split(/\s+/).every((word) => matches(row, word)));
    const exact = wanted ? found.findIndex((row) => row.name === wanted) : -1;
    if (exact > 0) found.unshift(...found.splice(exact, 1));
    const body = document.querySelector("#nodes tbody");
    const focused = body.contains(document.activeElement) && document.activeElement.href;
    body.replaceChildren();
    for (const { cells, href } of found.slice(0, shown)) {
      const line = body.insertRow();
      cells.forEach((cell, place) => {
        const textContent = typeof cell === "number" ? grouped(cell) : cell;
        Object.assign(line.insertCell(), { textContent, className: place ? headers[place].className : "name" });
      });
      if (href) line.cells[0].replaceChildren(Object.assign(document.createElement("a"), { href, textContent: cells[0] }));
    }
    [...body.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
    byId("nodes-told").textContent = `Showing ${grouped(body.rows.length)} of ${grouped(found.length)}`;
    byId("more-nodes").hidden = found.length <= shown;
    byId("to-drawing").hidden = !markInDrawing(wanted ? found.map((row) => row.cells[0]) : []);
  }

  function sort() {
    const place = headers.findIndex((header) => header.ariaSort);
    if (place < 0) return;
    const sign = headers[place].ariaSort === "descending" ? -1 : 1;
    const compare = headers[place].classList.contains("number") ? (a, b) => a - b : byName;
    rows.sort((a, b) => sign * compare(a.cells[place], b.cells[place]));
  }

  headers.forEach((header, place) =>
    header.addEventListener("click", () => {
      const largestFirst = header.classList.contains("number") || columns[place] === "driver";
      const descending = header.ariaSort ? header.ariaSort === "ascending" : largestFirst;
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = descending ? "descending" : "ascending";
      sort();
      show();
    }),
  );
  search.value = address.get("search") ?? "";
  search.addEventListener("input", () => ((shown = PAGE), address.set({ search: search.value }), show()));
  addEventListener("hashchange", () => search.isConnected && ((search.value = address.get("search") ?? ""), show()));
  byId("more-nodes").addEventListener("click", () => ((shown *= 4), show()));
  byId("to-drawing").addEventListener("click", () => (byId("canvas").scrollIntoView(), byId("drawing").focus({ preventScroll: true })));

  return (table) => {
    columns = table.columns;
    const group = columns.indexOf("group");
    rows = table.rows.map((row, place) => {
      const cells = row.map((cell) => (cell === true ? "driver" : cell === false ? "" : cell));
      const classes = cells.filter((cell, column) => column && column !== group && WORDS.includes(cell));
      return { cells, classes, name: folded(row[0]), group: ` ${folded(row[group] ?? "")}`, href: linkTo?.(place) };
    });
    sort();
    show();
  };
}
