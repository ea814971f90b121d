// The page: the verdict, the alarms, the switches, and which view is shown.

const data = JSON.parse(byId("data").textContent);

const state = {
  report: undefined,
  /** What the main pane shows. */
  view: undefined,
  /** The predicates that are not drawn. */
  hidden: new Set(),
  /** The predicates that occur in the view, drawn or not. Only these get a switch. */
  present: new Set(),
  /** Where the cells of the current trace stand. */
  arrangement: undefined,
  keys: {},
};

function show(view) {
  if (view.alarm !== state.view?.alarm) state.arrangement = undefined;
  const focused = byId("detail").contains(document.activeElement) && document.activeElement.id;
  Object.assign(state, { view, keys: {}, present: new Set() });
  const render = view.stages ? stagesView : view.alarm ? alarmView : structuresView;
  replaceContent("detail", render(view));
  if (focused) byId(focused)?.focus({ preventScroll: true });
  [...byId("predicates").children].forEach((item, index) => {
    // A C run shows a value, such as `x = NULL`, as a predicate of its own.
    item.hidden = !state.present.has(index) || item.textContent.includes(" = ");
  });
  markRow(state.report, view);
  byId("findings")
    .querySelectorAll("button")
    .forEach((item, index) => {
      item.setAttribute("aria-pressed", state.report.alarms[index] === view.alarm);
    });
}

function showAlarm(alarm, step = (alarm.trace?.steps.length ?? 0) - 1) {
  const { edge, file, line } = alarm.trace?.steps[step] ?? alarm;
  show({ alarm, step, edge, file, line });
}

function finding(heading, { message, place }, ...extras) {
  return [
    html("span", { class: classes("kind", heading === "proved" && "proved") }, heading),
    html("span", { class: "message" }, withCode(message)),
    html("span", { class: "quiet" }, place),
    extras,
  ];
}

function showFindings({ alarms, remarks }) {
  const alarmItem = (alarm) => {
    const proof = alarm.confirmed ? "confirmed" : "not confirmed";
    const tag = alarm.confirmed !== undefined && html("span", { class: "tag" }, proof);
    const parts = finding(alarm.kind ?? "alarm", alarm, tag);
    return html("button", { class: "finding alarm", onclick: () => showAlarm(alarm) }, parts);
  };
  const remarkItem = (remark) => {
    const notes = remark.notes.map((note) => html("span", { class: "note" }, withCode(note)));
    return html("div", { class: "finding" }, finding(remark.heading, remark, notes));
  };
  replaceContent("findings", alarms.map(alarmItem), remarks.map(remarkItem));
}

function showSwitches({ predicates }) {
  const toggle = (index) => (event) => {
    state.hidden[event.target.checked ? "delete" : "add"](index);
    state.arrangement = undefined;
    if (state.view) show(state.view);
  };
  const item = ({ name }, index) => {
    const checked = !state.hidden.has(index);
    return html(
      "label",
      {},
      html("input", { type: "checkbox", checked, onchange: toggle(index) }),
      name,
    );
  };
  replaceContent("predicates", predicates.map(item));
}

/** Without an alarm, the report opens on the last line that has structures. */
function showLastLine() {
  const counts = byId("program").querySelectorAll(".count");
  if (counts.length) counts[counts.length - 1].parentElement.click();
  else replaceContent("detail", html("p", { class: "quiet" }, "The analysis kept no structure."));
}

function showReport(report) {
  const background = report.predicates.flatMap(({ role }, index) =>
    role === "background" ? [index] : [],
  );
  Object.assign(state, { report, view: undefined, hidden: new Set(background) });
  replaceContent(
    "verdict",
    html("span", { class: `status ${report.status}` }, report.status),
    " ",
    report.verdict,
  );
  replaceContent("omitted", report.omitted);
  showFindings(report);
  showSwitches(report);
  showProgram(report, show);
  if (report.alarms.length) showAlarm(report.alarms[0]);
  else showLastLine();
}

function switchTheme() {
  const root = document.documentElement;
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  root.style.colorScheme = (root.style.colorScheme || preferred) === "dark" ? "light" : "dark";
}

document.addEventListener("keydown", (event) => {
  const act = state.keys[event.key];
  if (!act || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  act();
});
byId("theme").onclick = switchTheme;
document.title = data.title;
replaceContent("legend", drawLegend());
if (data.comparison) showComparison(data.comparison, (index) => showReport(data.reports[index]));
else showReport(data.reports[0]);
