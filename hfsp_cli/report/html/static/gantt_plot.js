// Draws one view of a Gantt chart with plotly. A bar is [operation, from, to].
"use strict";

const MOST_LABELS = 500;
const MOST_OUTLINED = 1500;
const MOST_SINGLE_BARS = 4000; // plotly makes an element of each; more are drawn as one path a colour
const DIMMED = "#ececec";

// Plotly reads tags, entities and %{...} in text.
const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "&#37;{");

class GanttPlot {
  constructor(element, content) {
    Object.assign(this, content, { element });
    this.rowHeight = Math.max(Math.min(40, 1100 / this.machines.length), Math.min(13, 2600 / this.machines.length));
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = "11px system-ui, sans-serif";
    this.captions = this.jobs.map(({ name, family }) =>
      [...(family ? [`${name} ${family}`] : []), name].map((text) => [text, ruler.measureText(text).width + 4]),
    );
  }

  // A time as the axis has it: itself, or with a clock, in milliseconds.
  x(time) {
    return this.clock ? this.clock.origin + time * this.clock.unit : time;
  }

  // Plotly would take a number on a date axis as the browser's local time.
  position(time) {
    return this.clock ? new Date(Math.round(this.x(time))).toISOString().slice(0, -1).replace("T", " ") : time;
  }

  // The times and rows in view, after the reader has zoomed.
  view() {
    const { xaxis, yaxis } = this.element.layout;
    const iso = (text) => (text.includes(" ") ? `${text.replace(" ", "T")}Z` : text);
    const time = (x) => (this.clock ? (Date.parse(iso(x)) - this.clock.origin) / this.clock.unit : x);
    return { times: xaxis.range.map(time), rows: [...yaxis.range] };
  }

  // `scene` has the schedule, its operations' `descriptions`, the jobs that are `lit` or null, and a route's `hops`.
  // Only what is in view or near it is handed to plotly, and only names that fit: text is what takes it time.
  draw(scene, { times, rows }) {
    Object.assign(this, scene);
    const span = times[1] - times[0];
    const within = (slack) => ([, from, to]) => to >= times[0] - slack && from <= times[1] + slack;
    const near = (kind) => this.schedule.bars[kind].filter(within(span));
    const work = near("work");
    const kinds = ["work", "setup", "paused", "blocked", "late"];
    const dense = kinds.flatMap(near).length > MOST_SINGLE_BARS;
    const rowPixels = (this.rowHeight * this.machines.length) / Math.abs(rows[1] - rows[0]);
    const outline = { color: "#555", width: work.length <= MOST_OUTLINED ? 0.5 : 0 };
    const hatching = { shape: "/", size: 5, solidity: 0.3, fgcolor: this.colours.blocked, bgcolor: "#fff0" };
    const markers = { work: { line: outline }, paused: { line: outline }, blocked: { pattern: hatching } };
    const traces = [
      ...(dense ? [this.hoverPoints(work)] : kinds.map((kind) => this.bars(kind, near(kind), markers[kind]))),
      this.routeLine(),
      this.labels(rowPixels >= 12 ? work.filter(within(0)) : [], times),
    ];
    const closed = this.boxes("closed", this.closed.filter((box) => within(span)([null, ...box])), this.colours.closed);
    const shapes = [closed, ...(dense ? kinds.flatMap((kind) => this.paths(kind, near(kind))) : [])];
    const modeBarButtonsToRemove = [...PLOT_CONFIG.modeBarButtonsToRemove, "resetScale2d"];
    const config = { ...PLOT_CONFIG, doubleClick: false, modeBarButtonsToRemove };
    return Plotly.react(this.element, traces, this.layout(times, rows, rowPixels, shapes, dense), config);
  }

  isLit(operation) {
    return !this.lit || this.lit.has(this.schedule.job[operation]);
  }

  colour(kind, operation) {
    if (!this.isLit(operation)) return { setup: "#bbb", late: "#f0b9b9" }[kind] ?? DIMMED;
    return this.colours[kind] ?? this.jobs[this.schedule.job[operation]].colour;
  }

  middle(operation) {
    return this.schedule.row[operation] + (this.heights.work[0] + this.heights.work[1]) / 2;
  }

  hovering(bars) {
    return {
      customdata: bars.map(([operation]) => operation),
      hovertext: bars.map(([operation]) => this.descriptions[operation]),
      hoverinfo: "text",
      hoverlabel: { bgcolor: "#fff" },
    };
  }

  bars(kind, bars, marker) {
    const [top, bottom] = this.heights[kind];
    return {
      name: kind,
      type: "bar",
      orientation: "h",
      y: bars.map(([operation]) => this.schedule.row[operation]),
      base: bars.map(([, from]) => this.position(from)),
      x: bars.map(([, from, to]) => this.x(to) - this.x(from)),
      offset: top,
      width: bottom - top,
      marker: { color: bars.map(([operation]) => this.colour(kind, operation)), ...marker },
      ...this.hovering(bars),
    };
  }

  // A line that is not drawn: its points answer to the pointer without being elements of the page.
  hoverPoints(bars) {
    return {
      mode: "none",
      x: bars.map(([, from, to]) => this.position((from + to) / 2)),
      y: bars.map(([operation]) => this.middle(operation)),
      ...this.hovering(bars),
    };
  }

  boxes(name, boxes, fillcolor) {
    const x = (time) => `${this.position(time)}`.replace(" ", "_");
    const path = boxes.map(([from, to, top, bottom]) => `M${x(from)},${top}H${x(to)}V${bottom}H${x(from)}Z`);
    return { name, type: "path", path: path.join(""), visible: boxes.length > 0, fillcolor, line: { width: 0 }, layer: "below" };
  }

  paths(kind, bars) {
    const [top, bottom] = this.heights[kind];
    const byColour = new Map([[DIMMED, []]]); // first, so that it covers nothing that is lit
    for (const [operation, from, to] of bars) {
      const [colour, row] = [this.colour(kind, operation), this.schedule.row[operation]];
      if (!byColour.has(colour)) byColour.set(colour, []);
      byColour.get(colour).push([from, to, row + top, row + bottom]);
    }
    return [...byColour].map(([colour, boxes]) => this.boxes(kind, boxes, colour));
  }

  routeLine() {
    const { start, end } = this.schedule;
    const { hops } = this;
    return {
      name: "route",
      mode: "lines+markers",
      x: hops.flatMap(([from, to]) => [this.position(end[from]), this.position(start[to]), null]),
      y: hops.flatMap(([from, to]) => [this.middle(from), this.middle(to), null]),
      line: { color: "#1d1d1d", width: 1.5 },
      marker: { size: 4 },
      hoverinfo: "skip",
    };
  }

  // The longest caption that fits the part of each bar that is in view.
  labels(bars, times) {
    const pixels = Math.max(200, this.element.clientWidth - 200) / (times[1] - times[0]);
    let labels = bars.flatMap(([operation, ...span]) => {
      const [from, to] = [Math.max(span[0], times[0]), Math.min(span[1], times[1])];
      const caption = this.captions[this.schedule.job[operation]].find(([, width]) => width <= (to - from) * pixels);
      return caption ? [{ operation, time: (from + to) / 2, text: caption[0] }] : [];
    });
    if (labels.length > MOST_LABELS) labels = [];
    return {
      name: "labels",
      mode: "text",
      x: labels.map(({ time }) => this.position(time)),
      y: labels.map(({ operation }) => this.middle(operation)),
      text: labels.map(({ text }) => literal(text)),
      textfont: { size: 11, color: labels.map(({ operation }) => (this.isLit(operation) ? "#1d1d1d" : "#999")) },
      hoverinfo: "skip",
    };
  }

  layout(times, rows, rowPixels, shapes, dense) {
    const ticks = [...this.machines.keys()].filter((row) => row % Math.ceil(12 / rowPixels) === 0);
    const borders = [...this.machines.keys()]
      .filter((row) => row && this.machines[row].stage !== this.machines[row - 1].stage)
      .map((row) => ({ xref: "paper", x0: 0, x1: 1, y0: row - 0.5, y1: row - 0.5, line: { color: "#999", width: 1 } }));
    const now = (this.now === null ? [] : [this.position(this.now)]).map((x) => ({
      name: "now",
      ...{ yref: "paper", x0: x, x1: x, y0: 0, y1: 1 },
      line: { color: this.colours.now, width: 2, dash: "dash" },
    }));
    const dates = [
      { dtickrange: [null, 59999], value: "%H:%M:%S\n%a %-d %b" },
      { dtickrange: [60000, 86399999], value: "%H:%M\n%a %-d %b" },
      { dtickrange: [86400000, null], value: "%a %-d %b\n%Y" },
    ];
    return {
      template: TEMPLATE,
      height: Math.max(200, this.rowHeight * this.machines.length + 90),
      barmode: "overlay",
      hovermode: "closest",
      hoverdistance: dense ? 12 : 2,
      showlegend: false,
      xaxis: {
        type: this.clock ? "date" : "linear",
        range: times.map((time) => this.position(time)),
        tickformatstops: this.clock ? dates : [],
        title: { text: this.clock ? "" : literal(this.unit ? `Time (${this.unit})` : "Time") },
      },
      yaxis: {
        range: rows,
        showgrid: false,
        tickfont: { size: 11 },
        tickvals: ticks,
        ticktext: ticks.map((row) => literal(`${this.machines[row].stage} / ${this.machines[row].machine} `)),
      },
      shapes: [...shapes, ...[...borders, ...now].map((line) => ({ type: "line", ...line }))],
    };
  }
}
