// Keeping a page current: fetch it again and patch what differs, so focus and typing survive.

const PATIENCE_MS = 15000;
const main = document.querySelector("main");
const offline = document.getElementById("offline");
let lastHeard = new Date();
let latest = 0;

export function keepCurrent() {
  const interval = 1000 * Number(main.dataset.refreshS);
  if (!interval) return;
  const tick = async () => {
    if (!document.hidden) await refresh();
    setTimeout(tick, interval);
  };
  setTimeout(tick, interval);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
}

export async function refresh() {
  const mine = ++latest;
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (mine !== latest) return;
    if (!response.ok) {
      const said = page.querySelector("[data-error]")?.textContent;
      return showOutdated(said ?? `The dashboard refuses it (${response.status}).`);
    }
    document.title = page.title;
    patch(main, page.querySelector("main"));
  } catch {
    return showOutdated("The dashboard does not answer; the runs do not depend on it.");
  }
  lastHeard = new Date();
  offline.hidden = true;
  document.dispatchEvent(new Event("refreshed"));
}

function showOutdated(reason) {
  offline.querySelector("span").textContent = `It is from ${lastHeard.toLocaleString()}. ${reason}`;
  offline.hidden = false;
}

function patch(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  patchAttributes(shown, fresh);
  if (!shown.hasAttribute("data-owned")) patchChildren(shown, fresh);
}

function patchAttributes(shown, fresh) {
  // What the reader has opened or closed stays so, until the plan moves on.
  const readers = shown.dataset.standing === fresh.dataset.standing ? "open" : null;
  for (const name of new Set([...shown.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === readers || value === shown.getAttribute(name)) continue;
    if (value === null) shown.removeAttribute(name);
    else shown.setAttribute(name, value);
  }
}

// An element with an id is found again by it; any other node by its place.
function patchChildren(shown, fresh) {
  const wanted = new Set([...fresh.children].map((child) => child.id));
  for (const child of [...shown.children]) if (child.id && !wanted.has(child.id)) child.remove();
  let next = shown.firstChild;
  for (const child of [...fresh.childNodes]) {
    const twin = child.id ? findFrom(next, child.id) : !next?.id && next;
    if (twin?.nodeName !== child.nodeName) {
      shown.insertBefore(child, next);
      continue;
    }
    removeBetween(next, twin);
    patch(twin, child);
    next = twin.nextSibling;
  }
  removeBetween(next, null);
}

function findFrom(node, id) {
  while (node && node.id !== id) node = node.nextSibling;
  return node;
}

function removeBetween(node, end) {
  while (node !== end) {
    const following = node.nextSibling;
    node.remove();
    node = following;
  }
}
