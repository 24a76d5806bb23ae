// A chart's values, which are the tooltips of its marks. A mouse gets them at its tip, and keys and fingers below the chart.
function marksOf(view) {
  const found = new Map(); // the parts of one bar read alike
  const visit = (item) => (item.tooltip ? found.set(JSON.stringify(item.tooltip), item) : item.items?.forEach(visit));
  visit(view.scenegraph().root);
  const isShown = ({ x, width = 0 }) => x + width >= -0.5 && x <= view.width() + 0.5;
  return [...found.values()].filter(isShown).sort((a, b) => a.x - b.x || a.y - b.y);
}

function startReadings(box, currentView) {
  const output = box.nextElementSibling;
  const cursor = Object.assign(document.createElement("div"), { className: "cursor", hidden: true });
  let marks = null;
  let place = -1;
  let wasMouse = false;

  const corner = (view) => [view.origin()[0] + view.padding().left, view.origin()[1] + view.padding().top];

  function nearest(event) {
    const view = currentView();
    const frame = box.querySelector("svg").getBoundingClientRect();
    const [x, y] = [event.clientX - frame.left - corner(view)[0], event.clientY - frame.top - corner(view)[1]];
    const gap = (value, from, size = 0) => Math.max(from - value, value - from - size, 0);
    // Along a line, it is x that one points at. y only chooses among lines.
    const distances = (marks ??= marksOf(view)).map((mark) => gap(x, mark.x, mark.width) + gap(y, mark.y, mark.height) / 1000);
    return distances.lastIndexOf(distances.reduce((least, one) => Math.min(least, one), Infinity));
  }

  function read(found, mouse) {
    const view = currentView();
    const mark = marks?.[(place = found)];
    if (mouse || wasMouse) view.tooltip()(null, mouse, mark, mouse ? mark?.tooltip : null);
    wasMouse = Boolean(mouse);
    output.textContent = mark && !mouse ? Object.entries(mark.tooltip).map((pair) => pair.join(": ")).join(" · ") : "";
    // Its room stays. Else the page would move under a click elsewhere, which ends the reading, and the click would miss.
    if (output.textContent) box.parentNode.style.minHeight = `${box.parentNode.offsetHeight}px`;
    cursor.hidden = !mark;
    if (!mark) return;
    const isPoint = mark.mark.marktype !== "rect";
    const sides = { left: corner(view)[0] + mark.x, top: corner(view)[1] + mark.y, width: mark.width ?? 0, height: mark.height ?? 0 };
    for (const [side, pixels] of Object.entries(sides)) cursor.style[side] = `${pixels}px`;
    cursor.classList.toggle("point", isPoint);
    box.append(cursor);
  }

  const isMouse = (event) => event.pointerType === "mouse";
  box.addEventListener("pointermove", (event) => isMouse(event) && currentView() && read(nearest(event), event));
  box.addEventListener("pointerleave", (event) => isMouse(event) && read(-1));
  box.addEventListener("pointerup", (event) => !isMouse(event) && currentView() && read(nearest(event)));
  box.addEventListener("blur", () => read(-1));
  box.addEventListener("keydown", (event) => {
    const next = event.key === "Escape" ? -1 : placeAfter(event, place, (marks ??= marksOf(currentView())).length);
    if (next !== undefined) read(next);
  });

  // Returns what to call when the chart has been drawn again. One who reads by keys keeps their place.
  return () => {
    const label = output.textContent && String(Object.values(marks[place].tooltip)[0]);
    marks = label ? marksOf(currentView()) : null;
    if (place >= 0) read(marks?.findIndex((mark) => String(Object.values(mark.tooltip)[0]) === label) ?? -1);
  };
}
