// Draws each chart when it comes near the window, so that a page with hundreds of them opens at once.
"use strict";

const PLOT_CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
  toImageButtonOptions: { format: "svg" },
};

const AXIS = { automargin: true, gridcolor: "#e3e3e3", zeroline: false, exponentformat: "none" };
const TEMPLATE = {
  layout: {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1d1d1d" },
    margin: { t: 36, r: 20, b: 50, l: 60 },
    hoverlabel: { namelength: -1, align: "left" },
    xaxis: AXIS,
    yaxis: AXIS,
  },
};

function drawChart(element, { traces, layout }) {
  return Plotly.newPlot(element, traces, { height: 420, template: TEMPLATE, ...layout }, PLOT_CONFIG);
}

async function draw(element) {
  if (element.dataset.state) return;
  element.dataset.state = "drawing";
  const content = JSON.parse(element.querySelector("script").textContent);
  await (element.classList.contains("gantt") ? new Gantt(element, content).open() : drawChart(element, content));
  element.dataset.state = "drawn";
}

const widgets = document.querySelectorAll(".chart, .gantt");
const watcher = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
  { rootMargin: "1500px" },
);
widgets.forEach((element) => watcher.observe(element));
addEventListener("beforeprint", () => widgets.forEach(draw));
