// Fetches the page anew, and replaces its .live parts and the data of its charts.
"use strict";

const period = 1000 * Number(document.body.dataset.refresh);
const offline = document.getElementById("offline");
let fetched = new Date();

// Keeps what the reader has unfolded, scrolled to and focused.
function replacePart(part, next) {
  for (const fold of next.querySelectorAll("details[id]")) {
    fold.open = document.getElementById(fold.id)?.open ?? false;
  }
  if (next.innerHTML === part.innerHTML) return;
  const focused = document.activeElement;
  const identity = (one) => one.getAttribute("href") ?? one.parentElement.id;
  const alike = () =>
    [...part.querySelectorAll("a, summary")].filter((one) => identity(one) === wanted);
  const wanted = part.contains(focused) ? identity(focused) : null;
  const place = alike().indexOf(focused);
  const scrolled = [...part.querySelectorAll(".scroll")].map((one) => one.scrollLeft);
  part.replaceChildren(...next.childNodes);
  part.querySelectorAll(".scroll").forEach((one, n) => (one.scrollLeft = scrolled[n] ?? 0));
  if (place >= 0) (alike()[place] ?? alike()[0])?.focus({ preventScroll: true });
}

async function refresh() {
  const answer = await fetch(location.origin + location.pathname + location.search, {
    signal: AbortSignal.timeout(20000),
  });
  if (!answer.ok) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const [figures, fresh] = [document, page].map((one) => one.querySelectorAll("figure"));
  const anotherDay = page.body.dataset.day !== document.body.dataset.day;
  if (anotherDay || figures.length !== fresh.length) return location.reload();
  for (const part of document.querySelectorAll(".live")) {
    replacePart(part, page.getElementById(part.id));
  }
  figures.forEach((figure, n) => {
    drawChart(figure.querySelector(".chart"), fresh[n]);
    figure.querySelector("figcaption").replaceWith(fresh[n].querySelector("figcaption"));
    figure.querySelector(".facts")?.replaceWith(fresh[n].querySelector(".facts") ?? "");
  });
  fetched = new Date();
}

async function keepFresh() {
  if (!document.hidden) {
    offline.hidden = await refresh().then(() => true, () => false);
    offline.firstElementChild.textContent = fetched.toLocaleString();
  }
  setTimeout(keepFresh, period);
}

if (period) setTimeout(keepFresh, period);
