// The Gantt chart of a page. It zooms, shows an operation on hover, and follows one job through the stages.
"use strict";

const MOST_LABELS = 500;
const MOST_OUTLINED = 1500;

// Plotly reads tags, entities and %{...} in text.
const literal = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "&#37;{");

// Differences of decimals, without the dust of floating point.
const tidy = (number) => Number(number.toFixed(6));

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function addMenu(parent, className, caption, names, choose) {
  const menu = add(add(parent, "label", { textContent: `${caption} ` }), "select", { className });
  names.forEach((name) => menu.add(new Option(name)));
  menu.onchange = () => choose(menu.selectedIndex);
  return menu;
}

class Gantt {
  constructor(element, content) {
    Object.assign(this, content);
    this.followed = -1;
    const controls = add(element, "div", { className: "controls" });
    if (this.schedules.length > 1) {
      const labels = this.schedules.map((schedule) => schedule.label);
      addMenu(controls, "schedule", "Schedule", labels, (index) => this.show(index));
    }
    const names = ["(none)", ...this.jobs.map((job) => job.name)];
    this.jobMenu = addMenu(controls, "follow", "Follow job", names, (index) => this.follow(index - 1));
    add(controls, "button", { textContent: "Show all", onclick: () => this.zoomOut() });
    const hint = "Drag to zoom, double-click to zoom out, click a bar to follow its job.";
    add(controls, "span", { className: "hint", textContent: hint });
    this.plot = add(element, "div", { className: "plot" });
    this.route = add(element, "div", { className: "table route" });
    this.laneHeight = Math.max(Math.min(36, 1100 / this.lanes.length), Math.min(13, 2600 / this.lanes.length));
    const ruler = document.createElement("canvas").getContext("2d");
    ruler.font = "11px system-ui, sans-serif";
    this.nameWidths = this.jobs.map((job) => ruler.measureText(job.name).width + 4);
  }

  async open() {
    await this.show(0);
    this.plot.on("plotly_click", ({ points }) => {
      const job = this.schedule.job[points[0].customdata];
      this.follow(job === this.followed ? -1 : job);
    });
    this.plot.on("plotly_relayout", () => this.redraw());
    this.plot.on("plotly_doubleclick", () => this.zoomOut());
  }

  show(index) {
    this.schedule = this.schedules[index];
    this.details = this.schedule.job.map((_, operation) => this.describe(operation));
    this.listRoute();
    return this.zoomOut();
  }

  follow(job) {
    this.followed = job;
    this.jobMenu.selectedIndex = job + 1;
    this.listRoute();
    return this.redraw();
  }

  zoomOut() {
    const end = Math.max(...this.schedules.map((schedule) => schedule.makespan)) * 1.01 || 1;
    return this.draw([this.x(0), this.x(end)], [this.lanes.length - 0.5, -0.5]);
  }

  redraw() {
    const { xaxis, yaxis } = this.plot.layout;
    const iso = (text) => (text.includes(" ") ? `${text.replace(" ", "T")}Z` : text);
    const number = (x) => (this.clock ? Date.parse(iso(x)) : x);
    return this.draw(xaxis.range.map(number), [...yaxis.range]);
  }

  // A time as the axis has it: itself, or with a clock, in milliseconds.
  x(time) {
    return this.clock ? this.clock.origin + time * this.clock.unit : time;
  }

  // Plotly would take a number on a date axis as the browser's local time.
  position(x) {
    return this.clock ? new Date(Math.round(x)).toISOString().slice(0, -1).replace("T", " ") : x;
  }

  moment(time) {
    if (!this.clock) return `${time}`;
    return `${this.position(this.x(time)).slice(0, 19).replace(/:00$/, "")} (${time})`;
  }

  describe(operation) {
    const { lane, job, setup, start, end } = this.schedule;
    const { name, family, due } = this.jobs[job[operation]];
    const { stage, machine } = this.lanes[lane[operation]];
    const lines = [
      `Stage ${stage}, machine ${machine}`,
      `Start ${this.moment(start[operation])}`,
      `End ${this.moment(end[operation])}`,
      `Processing ${tidy(end[operation] - start[operation])} ${this.unit}`,
      `Setup ${setup[operation]} ${this.unit}`,
      ...(family === null ? [] : [`Family ${family}`]),
      ...(due === null ? [] : [`Due ${this.moment(due)}`]),
    ];
    return [`<b>${literal(name)}</b>`, ...lines.map(literal)].join("<br>");
  }

  followedOperations() {
    return this.schedule.job.flatMap((job, operation) => (job === this.followed ? [operation] : []));
  }

  listRoute() {
    const { lane, setup, start, end } = this.schedule;
    const rows = this.followedOperations().map((operation, step, route) => {
      const { stage, machine } = this.lanes[lane[operation]];
      const waited = step ? tidy(start[operation] - end[route[step - 1]]) : "";
      return [stage, machine, waited, setup[operation], this.moment(start[operation]), this.moment(end[operation])];
    });
    this.route.replaceChildren();
    if (!rows.length) return;
    const table = add(this.route, "table");
    const fill = (row, tag, cells) =>
      cells.forEach((cell, column) => add(row, tag, { textContent: cell, className: column < 2 ? "text" : "" }));
    fill(table.createTHead().insertRow(), "th", ["Stage", "Machine", "Waited", "Setup", "Start", "End"]);
    const body = table.createTBody();
    rows.forEach((cells) => fill(body.insertRow(), "td", cells));
  }

  // Only what is in view or near it is handed to plotly, and only names that fit: text is what takes it time.
  draw(times, rows) {
    const { lane, job, setup, start, end } = this.schedule;
    const span = times[1] - times[0];
    const within = (operation, slack) =>
      this.x(end[operation]) >= times[0] - slack && this.x(start[operation] - setup[operation]) <= times[1] + slack;
    const near = [...job.keys()].filter((operation) => within(operation, span));
    const pixels = Math.max(200, this.plot.clientWidth - 200) / span;
    const lanePixels = (this.laneHeight * this.lanes.length) / Math.abs(rows[1] - rows[0]);
    const fits = (operation) =>
      (this.x(end[operation]) - this.x(start[operation])) * pixels >= this.nameWidths[job[operation]];
    const inView = near.filter((operation) => within(operation, 0));
    const named = inView.filter(fits);
    const legible = lanePixels >= 12 && named.length <= MOST_LABELS && named.length >= inView.length / 10;
    const traces = [
      this.bars(near, near.length <= MOST_OUTLINED),
      this.setupBars(near.filter((operation) => setup[operation] > 0)),
      this.routeLine(),
      this.labels(legible ? named : []),
    ];
    const modeBarButtonsToRemove = [...PLOT_CONFIG.modeBarButtonsToRemove, "resetScale2d"];
    const config = { ...PLOT_CONFIG, doubleClick: false, modeBarButtonsToRemove };
    return Plotly.react(this.plot, traces, this.layout(times, rows, lanePixels), config);
  }

  barTrace(name, operations, from, to) {
    return {
      name,
      type: "bar",
      orientation: "h",
      y: operations.map((operation) => this.schedule.lane[operation]),
      base: operations.map((operation) => this.position(this.x(from(operation)))),
      x: operations.map((operation) => this.x(to(operation)) - this.x(from(operation))),
      customdata: operations,
      hovertext: operations.map((operation) => this.details[operation]),
      hoverinfo: "text",
      hoverlabel: { bgcolor: "#fff" },
    };
  }

  bars(operations, outlined) {
    const { job, start, end } = this.schedule;
    const colour = (index) => (this.followed < 0 || index === this.followed ? this.jobs[index].colour : "#dcdcdc");
    return {
      ...this.barTrace("operations", operations, (operation) => start[operation], (operation) => end[operation]),
      offset: -0.42,
      width: 0.66,
      marker: {
        color: operations.map((operation) => colour(job[operation])),
        line: { color: "#555", width: outlined ? 0.5 : 0 },
      },
    };
  }

  setupBars(operations) {
    const { setup, start } = this.schedule;
    const from = (operation) => start[operation] - setup[operation];
    return {
      ...this.barTrace("setups", operations, from, (operation) => start[operation]),
      offset: 0.27,
      width: 0.15,
      marker: { color: this.followed < 0 ? this.setupColour : "#999" },
    };
  }

  routeLine() {
    const { lane, start, end } = this.schedule;
    const route = this.followedOperations();
    return {
      name: "route",
      mode: "lines+markers",
      x: route.flatMap((operation, step) => (step ? [end[route[step - 1]], start[operation], null] : []))
        .map((time) => (time === null ? null : this.position(this.x(time)))),
      y: route.flatMap((operation, step) => (step ? [lane[route[step - 1]] - 0.09, lane[operation] - 0.09, null] : [])),
      line: { color: "#1d1d1d", width: 1.5 },
      marker: { size: 4 },
      hoverinfo: "skip",
    };
  }

  labels(operations) {
    const { lane, job, start, end } = this.schedule;
    return {
      name: "labels",
      mode: "text",
      x: operations.map((operation) => this.position(this.x((start[operation] + end[operation]) / 2))),
      y: operations.map((operation) => lane[operation] - 0.09),
      text: operations.map((operation) => literal(this.jobs[job[operation]].name)),
      textfont: { size: 11 },
      hoverinfo: "skip",
    };
  }

  layout(times, rows, lanePixels) {
    const ticks = [...this.lanes.keys()].filter((row) => row % Math.ceil(12 / lanePixels) === 0);
    const borders = [...this.lanes.keys()].filter((row) => row && this.lanes[row].stage !== this.lanes[row - 1].stage);
    return {
      template: TEMPLATE,
      height: Math.max(200, this.laneHeight * this.lanes.length + 90),
      barmode: "overlay",
      hovermode: "closest",
      hoverdistance: 2,
      showlegend: false,
      xaxis: {
        type: this.clock ? "date" : "linear",
        range: times.map((x) => this.position(x)),
        title: { text: this.clock ? "" : literal(this.unit ? `Time (${this.unit})` : "Time") },
      },
      yaxis: {
        range: rows,
        showgrid: false,
        tickfont: { size: 11 },
        tickvals: ticks,
        ticktext: ticks.map((row) => literal(`${this.lanes[row].stage} / ${this.lanes[row].machine} `)),
      },
      shapes: borders.map((row) => ({
        type: "line",
        xref: "paper",
        x0: 0,
        x1: 1,
        y0: row - 0.5,
        y1: row - 0.5,
        layer: "below",
        line: { color: "#aaa", width: 1 },
      })),
    };
  }
}
