// Draws each .chart from the JSON inside it.
"use strict";

const NARROW = 560; // px; below it, labels over the bars would run into each other

function drawChart(element, figure) {
  if (element.clientWidth < NARROW) {
    figure.layout.font.size = 11;
    figure.layout.dragmode = false; // a finger must still scroll the page; the buttons zoom
    for (const trace of figure.data) {
      if (trace.mode === "text" && trace.x.length > 12) trace.visible = false;
    }
  }
  figure.layout.uirevision = "kept"; // new data leaves the zoom as it is
  return Plotly.react(element, figure.data, figure.layout, {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "toImage"],
  });
}

function figureOf(element) {
  return JSON.parse(element.querySelector("script").textContent);
}

const charts = document.querySelectorAll(".chart");
for (const element of charts) drawChart(element, figureOf(element));

// An alert's voltages and currents follow the zoom of its diagram.
charts[0]?.on("plotly_relayout", () => {
  const range = [...charts[0].layout.xaxis.range];
  for (const low of document.querySelectorAll(".chart.low")) Plotly.relayout(low, { "xaxis.range": range });
});

// Paper has another width than the window.
function resize(width) {
  for (const element of charts) {
    Plotly.relayout(element, width ? { width, height: 360 } : { width: null, height: null });
  }
}
addEventListener("beforeprint", () => resize(700));
addEventListener("afterprint", () => resize(null));
