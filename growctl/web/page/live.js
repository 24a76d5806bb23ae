{% include "report.js" %}
// Keeps a served page current. It fetches itself again, and takes over the elements with data-live.
const POLL_MILLISECONDS = 1000;
const LATE_MILLISECONDS = 5000;
const parsed = (html) => new DOMParser().parseFromString(`<body>${html}`, "text/html").body;
const keptIn = (node) => (node.matches?.("[data-kept]") ? node : node.querySelector?.("[data-kept]"));

// Makes `old` like `fresh`, but for the elements with data-kept, which are the same in both. They never leave the page.
function patch(old, fresh) {
  if (old.matches("[data-kept]")) return;
  old.hidden = fresh.hidden;
  const holders = [...old.children].filter(keptIn);
  for (const child of [...old.childNodes]) if (!holders.includes(child)) child.remove();
  for (const child of [...fresh.childNodes]) keptIn(child) ? patch(holders.shift(), child) : old.insertBefore(child, holders[0] ?? null);
}

function keepReport(box) {
  let shown, shape, show, ids;
  const linkTo = (row) => `${box.dataset.path}/nodes/${encodeURIComponent(ids[row])}${/^\.\.?$/.test(ids[row]) ? ";" : ""}`;
  const libraries = () => new Promise((onload, onerror) => document.head.append(Object.assign(document.createElement("script"), { src: "/static/vega.js", onload, onerror })));
  let loading = libraries().catch(() => {});
  return async (version) => {
    if (!version) return box.replaceChildren(), (shown = shape = undefined);
    if (version === shown) return;
    const answer = await fetch(`${box.dataset.path}/report${location.search}`);
    if (answer.status !== 200) return;
    const report = await answer.json();
    await loading;
    if (!window.vegaEmbed) await libraries();
    const fresh = parsed(report.html);
    // The sections change as a network grows, as when its first node leaves. The address keeps the zoom and the search.
    const freshShape = String([...fresh.querySelectorAll("[data-kept], #nodes th")].map((part) => part.id || part.textContent));
    ids = report.ids;
    const place = scrollY;
    if (freshShape === shape) patch(box, fresh);
    else box.replaceChildren(...fresh.childNodes), (show = startReport(linkTo)), (shape = freshShape);
    if (scrollY !== place) scrollTo(scrollX, place);
    await show(report.data);
    shown = version;
  };
}

function takeOver(page) {
  for (const fresh of page.querySelectorAll("[data-live]")) {
    const old = byId(fresh.id);
    if (old.isEqualNode(fresh)) continue;
    const focused = old.contains(document.activeElement) && document.activeElement.href;
    old.replaceWith(fresh);
    const links = [...fresh.querySelectorAll("a")];
    if (focused) (links.find((link) => link.href === focused) ?? links[0])?.focus({ preventScroll: true });
  }
}

function tellTrouble(why) {
  const text = why && `This page is not current, and keeps trying: ${why}`;
  if (byId("trouble").textContent !== text) Object.assign(byId("trouble"), { textContent: text, hidden: !text });
}

async function poll() {
  let trouble = "";
  const late = setTimeout(tellTrouble, LATE_MILLISECONDS, "the server is slow to answer.");
  try {
    const answer = await fetch(location.pathname + location.search);
    const page = parsed(await answer.text());
    if (answer.ok) takeOver(page);
    else trouble = page.querySelector("#failure")?.textContent ?? page.textContent;
  } catch {
    trouble = "the server does not answer.";
  }
  clearTimeout(late);
  tellTrouble(trouble);
}

async function whileShown(work, milliseconds) {
  for (;;) {
    if (!document.hidden) await work();
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
  }
}

whileShown(poll, POLL_MILLISECONDS);
if (byId("report")) {
  const keep = keepReport(byId("report"));
  whileShown(() => keep(byId("age").dataset.report).catch(console.warn), POLL_MILLISECONDS / 4);
}
