// The Gantt chart of a page. It zooms, shows an operation on hover, finds jobs, and follows one through the stages.
"use strict";

const TYPING_PAUSE = 200; // milliseconds
const DAY = 86400000;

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
    Object.assign(this, content, { followed: -1, lit: null });
    this.addControls(add(element, "div", { className: "controls" }));
    this.plot = new GanttPlot(add(element, "div", { className: "plot" }), content);
    this.key = add(element, "div", { className: "key" });
    this.routeTable = add(element, "div", { className: "table route" });
    const hint = `Drag to zoom, double-click to zoom out, click a bar to follow its ${this.noun}.`;
    add(element, "p", { className: "hint", textContent: hint });
  }

  addControls(controls) {
    if (this.schedules.length > 1) {
      const labels = this.schedules.map((schedule) => schedule.label);
      addMenu(controls, "schedule", "Schedule", labels, (index) => this.show(index));
    }
    const placeholder = this.noun === "order" ? "order, product, customer" : "job or family";
    this.field = add(add(controls, "label", { textContent: "Find " }), "input", { type: "search", placeholder });
    this.field.oninput = () => {
      clearTimeout(this.typing);
      this.typing = setTimeout(() => this.find(this.field.value), TYPING_PAUSE);
    };
    const names = ["(none)", ...this.jobs.map((job) => job.name)];
    this.jobMenu = addMenu(controls, "follow", `Follow ${this.noun}`, names, (index) => this.select(index ? [index - 1] : null));
    add(controls, "button", { textContent: "Show all", onclick: () => this.zoomOut() });
    if (this.clock && this.end * this.clock.unit > 2 * DAY) {
      const [from, day] = [this.now ?? 0, DAY / this.clock.unit];
      add(controls, "button", { textContent: "Next 24 hours", onclick: () => this.zoomTo(from, from + day) });
    }
    this.found = add(controls, "span", { className: "found hint", role: "status" });
  }

  async open() {
    await this.show(0);
    this.plot.element.on("plotly_click", ({ points }) => this.toggle([this.schedule.job[points[0].customdata]]));
    this.plot.element.on("plotly_relayout", () => this.draw());
    this.plot.element.on("plotly_doubleclick", () => this.zoomOut());
  }

  show(index) {
    this.schedule = this.schedules[index];
    const { job, bars } = this.schedule;
    this.late = new Set(bars.late.map(([operation]) => job[operation]));
    this.lengths = {};
    for (const kind of ["work", "paused", "blocked"]) {
      this.lengths[kind] = job.map(() => 0);
      bars[kind].forEach(([operation, from, to]) => (this.lengths[kind][operation] += to - from));
    }
    this.descriptions = job.map((_, operation) => this.describe(operation));
    this.listKey();
    this.listRoute();
    return this.zoomOut();
  }

  // A whole name, or the only match, is followed and brought into view. Several matches are lit.
  find(text) {
    const wanted = text.trim().toLowerCase();
    const texts = ({ name, family, details }) => [name, family ?? "", ...details.map(([, value]) => value)];
    const matching = (test) => [...this.jobs.keys()].filter((job) => test(this.jobs[job]));
    const named = matching(({ name }) => name.toLowerCase() === wanted);
    const jobs = named.length ? named : matching((job) => texts(job).some((one) => one.toLowerCase().includes(wanted)));
    this.light(wanted ? jobs : null);
    if (this.followed < 0) return this.draw();
    const route = this.route();
    const [from, to] = [this.schedule.start[route[0]], Math.max(...route.map((one) => this.schedule.end[one]))];
    const margin = (to - from) / 10 || 1;
    return this.zoomTo(Math.max(0, from - margin), to + margin);
  }

  // Light these jobs, or put them out if they are just the ones that are lit.
  toggle(jobs) {
    this.select(this.lit?.size === jobs.length && jobs.every((job) => this.lit.has(job)) ? null : jobs);
  }

  select(jobs) {
    this.field.value = "";
    this.light(jobs);
    this.draw();
  }

  light(jobs) {
    this.lit = jobs && new Set(jobs);
    this.followed = jobs?.length === 1 ? jobs[0] : -1;
    this.jobMenu.selectedIndex = this.followed + 1;
    this.found.textContent = jobs ? `${jobs.length} of ${this.jobs.length} ${this.noun}s` : "";
    this.listRoute();
  }

  zoomOut() {
    const from = this.now === null ? 0 : this.schedule.start.reduce((a, b) => Math.min(a, b), this.now);
    return this.zoomTo(from, from + ((this.end - from) * 1.01 || 1));
  }

  zoomTo(from, to) {
    return this.draw({ times: [from, to], rows: [this.machines.length - 0.5, -0.5] });
  }

  draw(view = this.plot.view()) {
    const { schedule, descriptions, lit } = this;
    const hops = this.route().flatMap((to, place, route) => this.ahead(route, place).map((from) => [from, to]));
    return this.plot.draw({ schedule, descriptions, lit, hops }, view);
  }

  // A planner reads dates and hours; a researcher also wants the numbers of the shop's axis.
  moment(time) {
    if (!this.clock) return `${time}`;
    const clock = this.plot.position(time).slice(0, 19).replace(/:00$/, "");
    return this.noun === "order" ? clock.slice(0, this.clock.unit > 1000 ? 16 : 19) : `${clock} (${time})`;
  }

  duration(time) {
    const minutes = this.clock && this.noun === "order" ? Math.round((time * this.clock.unit) / 60000) : 0;
    if (minutes < 60) return `${tidy(time)} ${this.unit}`.trim();
    return `${Math.floor(minutes / 60)} h ${minutes % 60} min`.replace(" 0 min", "");
  }

  describe(operation) {
    const { row, job, step, setup, start, end } = this.schedule;
    const { name, family, due, details } = this.jobs[job[operation]];
    const { stage, machine } = this.machines[row[operation]];
    const { work, paused, blocked } = this.lengths;
    const lines = [
      step?.[operation] && `Step ${step[operation]}`,
      `Stage ${stage}, machine ${machine}`,
      `Start ${this.moment(start[operation])}`,
      `End ${this.moment(end[operation])}`,
      `Processing ${this.duration(work[operation])}`,
      `Setup ${this.duration(setup[operation])}`,
      paused[operation] && `Paused ${this.duration(paused[operation])}`,
      blocked[operation] && `Then blocks the machine for ${this.duration(blocked[operation])}`,
      family !== null && !details.some(([, value]) => value === family) && `Family ${family}`,
      ...details.map((detail) => detail.join(" ")),
      due !== null && `Due ${this.moment(due)}${this.late.has(job[operation]) ? ": late" : ""}`,
    ];
    return [`<b>${literal(name)}</b>`, ...lines.filter(Boolean).map(literal)].join("<br>");
  }

  route() {
    const { job, start } = this.schedule;
    const operations = [...job.keys()].filter((operation) => job[operation] === this.followed);
    return operations.sort((first, second) => start[first] - start[second]);
  }

  // The operations that one of a route waits for. Without steps, that is the one before it.
  ahead(route, place) {
    return this.schedule.after?.[route[place]] ?? route.slice(Math.max(0, place - 1), place);
  }

  // A click on a family, or on "late", lights those jobs.
  listKey() {
    this.key.replaceChildren();
    const entry = (text, className, colour, test) => {
      const onclick = () => this.toggle([...this.jobs.keys()].filter(test));
      const item = add(this.key, test ? "button" : "span", test ? { onclick } : {});
      add(item, "span", { className: `sample ${className}` }).style.color = colour;
      item.append(text);
    };
    for (const [name, colour] of this.families) entry(name, "work", colour, (job) => this.jobs[job].family === name);
    for (const mark of this.schedule.marks) {
      entry(mark, mark, this.colours[mark] ?? "#777", mark === "late" && ((job) => this.late.has(job)));
    }
  }

  listRoute() {
    const { row, step, setup, start, end } = this.schedule;
    const names = [...(this.route().some((operation) => step?.[operation]) ? ["Step"] : []), "Stage", "Machine"];
    const amount = (time) => (this.noun === "order" ? this.duration(time) : tidy(time));
    const rows = this.route().map((operation, place, route) => {
      const { stage, machine } = this.machines[row[operation]];
      const ends = this.ahead(route, place).map((other) => end[other]);
      const waited = ends.length ? amount(start[operation] - Math.max(...ends)) : "";
      const times = [start, end].map((column) => this.moment(column[operation]));
      return [...[step?.[operation], stage, machine].slice(-names.length), waited, amount(setup[operation]), ...times];
    });
    this.routeTable.replaceChildren();
    if (!rows.length) return;
    const table = add(this.routeTable, "table");
    const fill = (row, tag, cells) =>
      cells.forEach((cell, column) => add(row, tag, { textContent: cell, className: column < names.length ? "text" : "" }));
    fill(table.createTHead().insertRow(), "th", [...names, "Waited", "Setup", "Start", "End"]);
    const body = table.createTBody();
    rows.forEach((cells) => fill(body.insertRow(), "td", cells));
  }
}
