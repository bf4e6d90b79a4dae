// Draws each .chart from the JSON inside it, fits its labels to its width, and keeps its zoom.
"use strict";

const NARROW = 560; // px; below it, labels over the bars would run into each other
const MARGINS = 80; // px of a chart's width that its y axis takes
const charts = [...document.querySelectorAll(".chart")];
const ruler = document.createElement("canvas").getContext("2d");
const fingers = matchMedia("(pointer: coarse)").matches;
let paperWidth = null;

// Makes the labels over the bars no wider than the bars. Four digits take 2.4 times their size.
function fitBarLabels(traces, width) {
  for (const trace of traces) {
    if (trace.mode !== "text") continue;
    const size = Math.min(Math.max((width - MARGINS) / trace.x.length / 2.4, 7), 11);
    trace.textfont = { ...trace.textfont, size };
    if (width < NARROW && trace.x.length > 12) trace.visible = false;
  }
}

function thinTicks(axis, width) {
  if (!axis.tickvals || !axis.ticktext) return;
  const longest = Math.max(...axis.ticktext.map((text) => String(text).length));
  if (longest > 3) return; // plotly tilts longer names, and none of them may be left out
  const shown = axis.range ? axis.range[1] - axis.range[0] : axis.tickvals.length;
  const every = Math.ceil((shown * (8 * longest + 6)) / (width - MARGINS));
  for (const key of ["tickvals", "ticktext"]) axis[key] = axis[key].filter((_, n) => n % every === 0);
  axis.tickangle = 0;
}

// Each label belongs to the shape at its index, and the worst come first. One that finds no free
// place waits for a closer zoom.
function placeLabels(layout, width, isLow) {
  const instant = (text) => Date.parse(text.replace(" ", "T").replace(/^.{10}$/, "$&T00:00") + "Z");
  const [from, to] = layout.xaxis.range.map(instant);
  const room = width - MARGINS;
  const rows = Array.from({ length: isLow ? 2 : 4 }, () => []);
  ruler.font = `12px ${layout.font.family}`;
  layout.annotations = layout.annotations.filter((label, n) => {
    const { x0, x1 } = layout.shapes[n];
    if (instant(x1) < from || instant(x0) > to) return false;
    const onAnotherDay = instant(x0) < from && x0.slice(0, 10) !== layout.xaxis.range[0].slice(0, 10);
    const began = onAnotherDay ? `since ${x0.slice(5, 10)}` : x0.slice(11, 16);
    label.text = label.text.replace(/: |$/, ` ${began}$&`); // before a person's words
    const size = ruler.measureText(label.text).width + 10;
    const left = Math.max(Math.min((room * (instant(x0) - from)) / (to - from), room - size), 0);
    const row = rows.findIndex((taken) => taken.every(([a, b]) => left > b || left + size < a));
    rows[row]?.push([left, left + size]);
    Object.assign(label, { xref: "paper", x: left / room, yshift: -21 * row });
    return row >= 0;
  });
  // The y axis has room for one row above the lines, and grows for each further one.
  const further = rows.slice(1).filter((row) => row.length).length;
  if (layout.yaxis.range) layout.yaxis.range[1] *= 1 + further * (isLow ? 0.3 : 0.12);
}

function redraw(element) {
  const { data, layout } = structuredClone(element.figure);
  const width = paperWidth ?? element.clientWidth;
  const keepZoom = (axis) => {
    const range = element.zoom[axis];
    if (range) Object.assign(layout[axis], { range: [...range], autorange: false });
  };
  keepZoom("xaxis");
  fitBarLabels(data, width);
  thinTicks(layout.xaxis, width);
  if (layout.meta === "marked") placeLabels(layout, width, element.matches(".low"));
  keepZoom("yaxis");
  if (paperWidth) Object.assign(layout, { width, height: 360 });
  if (width < NARROW) layout.font.size = 11;
  const byButtons = width < NARROW || fingers;
  if (byButtons) layout.dragmode ??= false; // a finger must still scroll the page
  if (byButtons && layout.xaxis.type === "date") layout.yaxis.fixedrange = true;
  layout.legend.uirevision = "kept"; // lines that were switched off stay so
  const whole = { name: "Show all", icon: Plotly.Icons.home, click: () => zoomTo(element, {}) };
  return Plotly.react(element, data, layout, {
    displaylogo: false,
    showSendToCloud: false,
    showTips: false,
    doubleClick: false, // plotly takes a tap for one, and would fit the axis to the longest alert
    displayModeBar: byButtons || "hover",
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", whole]],
  });
}

// Charts that show the same time zoom together.
function zoomTo(element, zoom) {
  const time = (one) => one.figure.layout.xaxis.type === "date" && String(one.figure.layout.xaxis.range);
  element.zoom = zoom;
  for (const other of charts) {
    if (other !== element && !(time(element) && time(other) === time(element))) continue;
    if (zoom.xaxis) other.zoom.xaxis = zoom.xaxis;
    else if (!zoom.yaxis) other.zoom = {};
    redraw(other);
  }
}

function noteZoom(element, changes) {
  const changed = (axis) => Object.keys(changes).some((key) => key.startsWith(`${axis}.range`));
  const moved = ["xaxis", "yaxis"].filter(changed);
  const ranges = moved.map((axis) => [axis, [...element.layout[axis].range]]);
  if (moved.length) zoomTo(element, { ...element.zoom, ...Object.fromEntries(ranges) });
  else if (changes.dragmode) element.figure.layout.dragmode = changes.dragmode;
}

// `source` is the element itself, or its like in a newer copy of the page.
function drawChart(element, source) {
  const text = source.querySelector("script").textContent;
  if (text === element.drawnFrom) return;
  Object.assign(element, { drawnFrom: text, figure: JSON.parse(text), zoom: element.zoom ?? {} });
  redraw(element);
}

for (const element of charts) {
  drawChart(element, element);
  element.on("plotly_relayout", (changes) => noteZoom(element, changes));
  if (!fingers) element.on("plotly_doubleclick", () => zoomTo(element, {}));
}

// Paper has another width than the window.
function resize(width) {
  paperWidth = width;
  for (const element of charts) {
    redraw(element);
    if (!width) Plotly.Plots.resize(element);
  }
}
addEventListener("beforeprint", () => resize(700));
addEventListener("afterprint", () => resize(null));
addEventListener("resize", () => resize(paperWidth));
