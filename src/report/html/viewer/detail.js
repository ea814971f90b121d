// The three things that the main pane shows: a line's structures, an alarm, and an action's stages.

const PAGE = 12;

/** Nodes are named as in the other outputs: u1 if abstract, c1 in a TVP run and #1 in a C run. */
function sceneAt(picture, before, concrete) {
  const prefix = !concrete ? "u" : state.report.graph ? "c" : "#";
  const heap = (index) => unpack(state.report, index, prefix);
  const shown = heap(picture);
  for (const fact of shown.facts) state.present.add(fact.order);
  return sceneOf(shown, before === undefined ? undefined : heap(before), state.hidden);
}

function button(text, onclick, attributes = {}) {
  return html("button", { class: "action", onclick, ...attributes }, text);
}

/** Previous and next buttons, which the arrow keys also work. */
function stepper(position, count, label, go) {
  const move = (to) => () => to >= 0 && to < count && to !== position && go(to);
  const [back, on] = [move(position - 1), move(position + 1)];
  state.keys = { ArrowLeft: back, ArrowRight: on, Home: move(0), End: move(count - 1) };
  return html(
    "nav",
    { class: "stepper" },
    button("←", back, { id: "previous", "aria-label": "Previous", disabled: position === 0 }),
    html("span", { id: "position", "aria-live": "polite" }, label),
    button("→", on, { id: "next", "aria-label": "Next", disabled: position === count - 1 }),
  );
}

function titleBar(title, ...controls) {
  return html("div", { class: "bar" }, html("h2", {}, title), controls);
}

function stagesButton(stages, back) {
  const title = state.report.edges[stages.edge].title;
  const open = () => show({ stages, back, edge: stages.edge, file: back.file, line: back.line });
  return button(`▸ ${title}`, open, { class: "action stages", title: "Open stage by stage" });
}

function structuresView(view) {
  const locations = view.locations.map((index) => state.report.locations[index]);
  const held = locations.flatMap((location) => location.structures);
  const [total, page] = [sum(locations, (location) => location.count), view.page ?? 0];
  const first = page * PAGE;
  const figures = held.slice(first, first + PAGE).map(([picture, ...stages], index) => {
    const buttons = stages.map((one) => stagesButton(one, view));
    const actions = buttons.length > 0 && html("p", { class: "actions" }, buttons);
    return drawFigure(`${first + index + 1}`, sceneAt(picture), undefined, actions);
  });
  const range = `${first + 1}–${first + figures.length} of ${held.length}`;
  const turn = (to) => show({ ...view, page: to });
  const omitted = `Only ${held.length} of them are in this report; --tvs writes them all.`;
  return [
    titleBar(
      `${view.title}: ${counted(total, "structure")}`,
      held.length > PAGE && stepper(page, Math.ceil(held.length / PAGE), range, turn),
    ),
    held.length < total && html("p", { class: "quiet" }, omitted),
    total === 0 && html("p", { class: "quiet" }, "The analysis kept no structure here."),
    html("div", { class: "figures" }, figures),
  ];
}

function traceView(view) {
  const { alarm, step: position } = view;
  const { concrete, steps, notes } = alarm.trace;
  const step = steps[position];
  const before = concrete ? steps[position - 1]?.picture : undefined;
  // Looking at every step also keeps the switches still while the reader steps.
  const scenes = [...new Set(steps.map((it) => it.picture))].map((it) => sceneAt(it));
  state.arrangement ??= concrete ? sharedArrangement(scenes, true) : undefined;
  const isLast = position === steps.length - 1;
  const statesFault = step.title.includes(alarm.message);
  const caption = [
    step.line !== undefined &&
      !state.report.graph &&
      html("span", { class: "quiet" }, `line ${step.line} `),
    !(isLast && statesFault) && html("code", { id: "step" }, step.title.replaceAll("`", "")),
    isLast &&
      html("strong", { class: "fault" }, withCode(statesFault ? step.title : alarm.message)),
  ];
  const figure = drawFigure(caption, sceneAt(step.picture, before, concrete), state.arrangement);
  const keys = "The keys ← and → step; Home and End jump.";
  const words = html("pre", {}, notes.join("\n"));
  const label = `step ${position + 1} of ${steps.length}`;
  return [
    titleBar(
      concrete
        ? "A run that shows the fault"
        : "An abstract path to the alarm, which may be no real run",
      stepper(position, steps.length, label, (to) => showAlarm(alarm, to)),
    ),
    html("div", { class: "figures trace" }, figure),
    html(
      "p",
      { class: "quiet" },
      `The heap ${isLast ? "at the alarm" : "after the marked step"}. `,
      keys,
    ),
    notes.length > 0 &&
      html("details", { open: !concrete }, html("summary", {}, "In words"), words),
  ];
}

function alarmView(view) {
  const { trace, picture, stages } = view.alarm;
  const actions = stages && html("p", { class: "actions" }, stagesButton(stages, view));
  return [
    trace && traceView(view),
    picture !== undefined && [
      titleBar("The abstract structure that raised the alarm"),
      html("div", { class: "figures" }, drawFigure("", sceneAt(picture), undefined, actions)),
    ],
  ];
}

/** One case of a focus, through the stages that it reached. */
function caseRow(input, stages, number) {
  const drawn = [{ picture: input }, ...stages.filter((stage) => stage.picture !== undefined)];
  // Nodes are renumbered when some are merged or removed, and then no longer compare.
  const comparable = drawn.filter((stage) => !stage.renumbered);
  const shared = sharedArrangement(
    comparable.reverse().map((it) => sceneAt(it.picture)),
    false,
  );
  const figures = stages.map((stage) => {
    if (stage.picture === undefined) {
      const detail = stage.detail && html("span", {}, withCode(stage.detail));
      return html("figure", { class: "verdict" }, html("figcaption", {}, stage.title), detail);
    }
    const before = stage.renumbered ? undefined : drawn[drawn.indexOf(stage) - 1].picture;
    return drawFigure(
      stage.title,
      sceneAt(stage.picture, before),
      stage.renumbered ? undefined : shared,
    );
  });
  return [html("h4", {}, `Case ${number}`), html("div", { class: "figures case" }, figures)];
}

function stagesView({ stages, back }) {
  const goBack = () => show(back);
  state.keys = { Escape: goBack };
  const applications = stages.applications.map(({ action, input, cases, omitted }) => [
    html("h3", {}, html("code", {}, action)),
    html("div", { class: "figures" }, drawFigure("before", sceneAt(input))),
    cases.map((one, index) => caseRow(input, one, index + 1)),
    omitted > 0 && html("p", { class: "quiet" }, `Left out: ${counted(omitted, "more case")}.`),
  ]);
  return [
    titleBar(
      `${state.report.edges[stages.edge].title}, stage by stage`,
      button("Back", goBack, { id: "back" }),
    ),
    applications,
    stages.cut &&
      html("p", { class: "quiet" }, "The later steps of this composite action are left out."),
  ];
}
