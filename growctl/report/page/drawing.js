// The drawing of the network, its slider, and the names of its nodes.
function startDrawing() {
  const ROLES = ["critical", "intermittent", "redundant"];
  const MOST_NAMED = 40;
  const MOST_ARROWS = 60; // with more links, only the matched ones show their direction
  const LONGEST_LABEL = 24;
  const [svg, slider] = [byId("drawing"), byId("slider")];
  let drawing, paths, nodes, labels, radius;
  let found = []; // the names that the table's search has found
  let pointed; // the name of the node that keys or a finger chose

  function add(parent, tag, attributes = {}) {
    const element = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  function outline(source, target) {
    const [[x1, y1], [x2, y2]] = [drawing.places[source], drawing.places[target]];
    if (source === target) return `M${x1 - radius} ${y1}a${radius} ${radius} 0 1 1 ${radius} ${-radius}`;
    const share = Math.max(0, 1 - (radius + 2) / (Math.hypot(x2 - x1, y2 - y1) || 1));
    return `M${x1} ${y1}L${x1 + (x2 - x1) * share} ${y1 + (y2 - y1) * share}`;
  }

  function shortened(name) {
    const [letters, half] = [[...name], LONGEST_LABEL / 2];
    return letters.length <= LONGEST_LABEL ? name : `${letters.slice(0, half - 1).join("")}…${letters.slice(-half).join("")}`;
  }

  function build(newer) {
    const step = slider.value === slider.max ? Infinity : drawing.frames[slider.valueAsNumber].step;
    drawing = newer;
    radius = Math.min(18, Math.max(7.5, 130 / Math.sqrt(drawing.ids.length)));
    slider.max = drawing.frames.length - 1;
    slider.value = Math.max(0, drawing.frames.findLastIndex((frame) => frame.step <= step));
    byId("drawn").replaceChildren();
    const linkLayer = add(byId("drawn"), "g", { "stroke-opacity": Math.min(0.7, Math.max(0.16, 220 / drawing.links.length)) });
    linkLayer.classList.toggle("few", drawing.links.length <= MOST_ARROWS);
    paths = drawing.links.map(([source, target]) => add(linkLayer, "path", { d: outline(source, target) }));
    nodes = drawing.places.map(([cx, cy], node) => {
      const group = add(byId("drawn"), "g");
      return { name: drawing.ids[node], cx, cy, group, circle: add(group, "circle", { cx, cy, r: radius }), title: add(group, "title") };
    });
    labels = add(byId("drawn"), "g");
    show();
  }

  function show() {
    const { frames, links, groups, values } = drawing;
    const { step, when, roles, matchedFrom, nodes: size, drivers } = frames[slider.valueAsNumber];
    const byGroup = byId("colour-by-group")?.checked ?? false;
    nodes.forEach(({ name, group, circle, title }, node) => {
      const marks = [ROLES[roles[node]], ...(matchedFrom[node] < 0 ? ["driver"] : [])];
      group.style.display = ROLES[roles[node]] ? "" : "none";
      circle.setAttribute("class", (byGroup ? [`group-${groups[node]}`, ...marks.slice(1)] : marks).join(" "));
      title.textContent = `${name}${values?.[node] ? ` (${values[node]})` : ""}: ${marks.join(", ")}`;
    });
    for (const key of document.querySelectorAll("#network [data-key]")) key.hidden = (key.dataset.key === "group") !== byGroup;
    links.forEach(([source, target, since, until], link) => {
      paths[link].style.display = since <= step && step < until ? "" : "none";
      paths[link].setAttribute("class", matchedFrom[target] === source ? "link matched" : "link");
    });
    byId("moment").textContent = `Step ${grouped(step)}${when && `, ${when}`}. Nodes: ${grouped(size)}. Drivers: ${grouped(drivers)}.`;
    label();
  }

  const present = () => nodes.filter(({ group }) => !group.style.display);
  const marked = () => ((names) => present().filter(({ name }) => names.has(name)))(new Set(found));

  function label() {
    const [all, hits] = [present(), marked()];
    const chosen = all.filter(({ name }) => name === pointed);
    const named = nodes.length <= MOST_NAMED ? all : hits.length <= MOST_NAMED ? hits : [];
    labels.replaceChildren();
    for (const { cx, cy } of new Set([...hits, ...chosen])) add(labels, "ellipse", { class: "found", cx, cy, rx: radius + 7, ry: radius + 7 });
    for (const { cx, cy, name } of new Set([...named, ...chosen])) {
      const side = cx < 150 ? "start" : cx > 850 ? "end" : "middle"; // so that no name leaves the page
      add(labels, "text", { x: cx + { start: -radius, end: radius, middle: 0 }[side], y: cy + radius + 26, "text-anchor": side }).textContent = shortened(name);
    }
    const search = `${grouped(hits.length)} of the ${grouped(found.length)} found in the table ${hits.length === 1 ? "is" : "are"} drawn, and ringed.`;
    byId("pointed").textContent = chosen[0]?.title.textContent ?? (found.length ? search : "Touch a node, or use the arrow keys, for its name.");
    return hits.length;
  }

  svg.addEventListener("keydown", (event) => {
    const among = marked().length ? marked() : present();
    const place = event.key === "Escape" ? -1 : placeAfter(event, among.findIndex(({ name }) => name === pointed), among.length);
    if (place !== undefined) (pointed = among[place]?.name), label();
  });
  svg.addEventListener("pointerup", (event) => {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const distance = ({ cx, cy }) => Math.hypot(cx - x, cy - y);
    pointed = present().sort((a, b) => distance(a) - distance(b))[0]?.name;
    label();
  });

  let playing = null;
  function playOrPause() {
    if (playing === null && slider.value === slider.max) slider.value = 0;
    playing = playing === null ? setInterval(advance, Math.min(500, 15000 / drawing.frames.length)) : (clearInterval(playing), null);
    byId("play").textContent = playing === null ? "Play" : "Pause";
    show();
  }

  function advance() {
    if (!slider.isConnected) return clearInterval(playing); // a served page has built its report anew
    slider.stepUp();
    if (slider.value === slider.max) playOrPause();
    else show();
  }

  slider.addEventListener("input", show);
  byId("colour-by")?.addEventListener("change", show);
  byId("play").addEventListener("click", playOrPause);
  return {
    show: build,
    // Returns how many of the names are drawn.
    mark(names) {
      if (String(names) !== String(found)) pointed = undefined;
      found = names;
      return label();
    },
  };
}
