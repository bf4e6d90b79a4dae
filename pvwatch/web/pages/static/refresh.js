// Fetches the page anew, and replaces its .live parts and the data of its charts.
"use strict";

const period = 1000 * Number(document.body.dataset.refresh);
const offline = document.getElementById("offline");
let fetched = new Date();

async function refresh() {
  const answer = await fetch(location.origin + location.pathname + location.search, {
    signal: AbortSignal.timeout(20000),
  });
  if (!answer.ok) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const [figures, fresh] = [document, page].map((one) => one.querySelectorAll("figure"));
  if (figures.length !== fresh.length) return location.reload();
  for (const part of document.querySelectorAll(".live")) {
    const next = page.getElementById(part.id);
    if (next.innerHTML === part.innerHTML) continue;
    part.replaceChildren(...next.childNodes);
  }
  figures.forEach((figure, n) => {
    drawChart(figure.querySelector(".chart"), figureOf(fresh[n]));
    figure.querySelector(".facts")?.replaceWith(fresh[n].querySelector(".facts"));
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
