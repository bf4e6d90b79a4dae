// Draws each .chart from the JSON inside it.
"use strict";

const NARROW = 560; // px; below it, labels over the bars would run into each other

// Makes the labels over the bars no wider than the bars. Four digits take 2.4 times their size.
function fitLabels(traces, width) {
  for (const trace of traces) {
    if (trace.mode !== "text") continue;
    const size = Math.min(Math.max((width - 80) / trace.x.length / 2.4, 7), 11);
    trace.textfont = { ...trace.textfont, size };
  }
}

function drawChart(element, figure) {
  fitLabels(figure.data, element.clientWidth);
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
    fitLabels(element.data, width ?? element.clientWidth);
    Plotly.relayout(element, width ? { width, height: 360 } : { width: null, height: null });
    Plotly.redraw(element);
  }
}
addEventListener("beforeprint", () => resize(700));
addEventListener("afterprint", () => resize(null));
