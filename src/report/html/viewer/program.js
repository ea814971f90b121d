// The program: C source, or the control-flow graph of a TVP program as a listing with its jumps.

const ROW_HEIGHT = 22;
const LANE_WIDTH = 9;
const MOST_LANES = 10;

function row(key, onclick, className, ...parts) {
  const attributes = { class: classes("row", className), "data-row": key };
  return html(onclick ? "button" : "div", { ...attributes, onclick }, parts);
}

function badge(count) {
  return (
    count > 0 && html("span", { class: "count", title: counted(count, "structure") }, `${count}`)
  );
}

/** Short jumps take the inner lanes, so that nested loops look nested. */
function assignLanes(jumps) {
  const lanes = Array.from({ length: MOST_LANES }, () => []);
  const extent = ({ from, to }) => [Math.min(from, to), Math.max(from, to)];
  for (const jump of jumps.sort((a, b) => Math.abs(a.from - a.to) - Math.abs(b.from - b.to))) {
    const [top, bottom] = extent(jump);
    const clashes = (other) =>
      other.to !== jump.to && extent(other)[0] <= bottom && top <= extent(other)[1];
    const free = lanes.findIndex((taken) => !taken.some(clashes));
    jump.lane = free < 0 ? MOST_LANES - 1 : free;
    lanes[jump.lane].push(jump);
  }
  return lanes.filter((taken) => taken.length).length;
}

/** The arrows from the row of each edge to the row of its target. */
function drawFlow(arrows, locationRows, rowCount) {
  const jumps = arrows.filter(({ from, to }) => to !== from + 1);
  const spine = assignLanes(jumps) * LANE_WIDTH + 16;
  const y = (index) => (index + 0.5) * ROW_HEIGHT;
  const stems = arrows.map(({ owner, from, to }) =>
    svg("path", { d: `M${spine},${y(owner)} V${y(to === from + 1 ? to : from)}` }),
  );
  const detours = jumps.map(({ from, to, lane }) => {
    const [x, turn] = [spine - 14 - lane * LANE_WIDTH, Math.sign(to - from) * 4];
    const out = `M${spine},${y(from)} H${x + 4} q-4,0 -4,${turn}`;
    const back = `V${y(to) - turn} q0,${turn} 4,${turn} H${spine - 4}`;
    const head = `${spine - 4},${y(to)} ${spine - 10},${y(to) - 3} ${spine - 10},${y(to) + 3}`;
    return [svg("path", { d: `${out} ${back}` }), svg("polygon", { points: head })];
  });
  const dots = locationRows.map((index) => svg("circle", { cx: spine, cy: y(index), r: 3.5 }));
  const size = { width: spine + 6, height: rowCount * ROW_HEIGHT };
  return svg("svg", { class: "flow", "aria-hidden": true, ...size }, stems, detours, dots);
}

function graphListing(report, choose) {
  const alarmed = new Set(report.alarms.map((alarm) => alarm.edge));
  const [rows, locationRows, arrows] = [[], [], []];
  report.locations.forEach((location, index) => {
    const onclick = () => choose({ locations: [index], title: `At ${location.name}` });
    const owner = rows.length;
    locationRows.push(owner);
    const name = html("span", { class: "text" }, location.name);
    const className = classes("location", !location.count && "quiet");
    rows.push(row(`location ${index}`, onclick, className, name, badge(location.count)));
    for (const number of location.edges) {
      const { title, to } = report.edges[number];
      const target = html("span", { class: "quiet" }, ` → ${report.locations[to].name}`);
      const isNext = to === index + 1 && number === location.edges.at(-1);
      const text = html("span", { class: "text", title }, title, !isNext && target);
      arrows.push({ owner, from: rows.length, location: to });
      rows.push(
        row(`edge ${number}`, onclick, classes("step", alarmed.has(number) && "alarmed"), text),
      );
    }
  });
  for (const arrow of arrows) arrow.to = locationRows[arrow.location];
  const flow = drawFlow(arrows, locationRows, rows.length);
  return html("div", { class: "graph" }, flow, html("div", { class: "rows" }, rows));
}

function sourceListing(report, file, choose) {
  const here = (item) => item.file === file;
  const alarmed = new Set(report.alarms.filter(here).map((alarm) => alarm.line));
  const locationsAt = new Map(report.lines.filter(here).map((it) => [it.line, it.locations]));
  const rows = report.files[file].text
    .replace(/\n$/, "")
    .split("\n")
    .map((text, index) => {
      const line = index + 1;
      const locations = locationsAt.get(line);
      const onclick =
        locations && (() => choose({ locations, title: `Before line ${line}`, file, line }));
      return row(
        `line ${file} ${line}`,
        onclick,
        alarmed.has(line) && "alarmed",
        html("span", { class: "number" }, `${line}`),
        html("span", { class: "text" }, text),
        badge(sum(locations ?? [], (location) => report.locations[location].count)),
      );
    });
  return html("div", { class: "rows" }, rows);
}

/** Shows the program. `choose` is told the locations of the line that the reader picks. */
function showProgram(report, choose) {
  const heading = (text) => html("h2", {}, text);
  const listings = report.files.map(({ name }, file) => [
    heading(name),
    sourceListing(report, file, choose),
  ]);
  replaceContent(
    "program",
    report.graph ? [heading("Control flow"), graphListing(report, choose)] : listings,
  );
}

/** Marks the row of an edge, a line or a location, and scrolls the program to it. */
function markRow(report, { edge, file, line, locations }) {
  const onGraph = edge === undefined ? `location ${locations?.[0]}` : `edge ${edge}`;
  const pane = byId("program");
  pane.querySelector("[aria-current]")?.removeAttribute("aria-current");
  const found = pane.querySelector(
    `[data-row="${report.graph ? onGraph : `line ${file} ${line}`}"]`,
  );
  if (!found) return;
  found.setAttribute("aria-current", "true");
  const offset = found.getBoundingClientRect().top - pane.getBoundingClientRect().top;
  if (offset < 0 || offset > pane.clientHeight - 2 * ROW_HEIGHT) {
    pane.scrollTop += offset - pane.clientHeight / 2;
  }
}
