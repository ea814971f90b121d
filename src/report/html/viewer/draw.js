// A heap as SVG, in the notation of the shape-analysis papers.

const MOST_NODES_TO_DRAW = 150;
const MOST_EDGES_TO_DRAW = 400;

const round = (number) => Math.round(number * 10) / 10;
const coordinates = ({ x, y }) => `${round(x)},${round(y)}`;

/** Lines of text round a centre. Each has a text, and may have a class. */
function drawLines(lines, { x, y }) {
  return lines.map(({ text, className }, index) => {
    const offset = (index - (lines.length - 1) / 2) * LINE_HEIGHT;
    return svg("text", { x: round(x), y: round(y + offset), dy: "0.33em", class: className }, text);
  });
}

function drawNode(node) {
  const outline = (inset) =>
    svg("rect", {
      x: round(node.x - node.width / 2 + inset),
      y: round(node.y - node.height / 2 + inset),
      width: round(node.width - 2 * inset),
      height: round(node.height - 2 * inset),
      rx: cornerRadius(node) - inset,
    });
  const styled = ({ text, name, change }) => ({ text, className: classes(name && "name", change) });
  const lines = drawLines(node.lines.map(styled), node);
  const className = classes("node", node.summary && "summary", node.absent && "maybe", node.change);
  const outlines = [outline(0), node.summary && outline(3.5)];
  return svg("g", { class: className }, svg("title", {}, node.tooltip), outlines, lines);
}

function drawArrow({ curve, label, text, maybe, change, variable }) {
  const tip = curve[3];
  const back = bearing(tip, samples(curve).findLast((it) => distance(it, tip) > 6) ?? curve[0]);
  const head = [tip, towards(tip, back - 0.38, 8.5), towards(tip, back + 0.38, 8.5)];
  const [start, ...rest] = curve.map(coordinates);
  return svg(
    "g",
    { class: classes(variable ? "variable" : "edge", maybe && "maybe", change) },
    svg("path", { d: `M${start} C${rest.join(" ")}` }),
    svg("polygon", { points: head.map(coordinates).join(" ") }),
    drawLines(
      text.split("\n").map((line) => ({ text: line })),
      label,
    ),
  );
}

function frame({ left, top, right, bottom }, description, ...parts) {
  const margin = 6;
  const [width, height] = [right - left + 2 * margin, bottom - top + 2 * margin].map(round);
  const viewBox = `${round(left - margin)} ${round(top - margin)} ${width} ${height}`;
  const attributes = { class: "heap", width, height, viewBox, role: "img" };
  return svg("svg", { ...attributes, "aria-label": description }, parts);
}

const isDrawable = ({ nodes, edges }) =>
  nodes.length <= MOST_NODES_TO_DRAW && edges.length <= MOST_EDGES_TO_DRAW;

/** Room round the centres of all the nodes, so that the frame holds still as a trace goes on. */
function widened(extent, centres) {
  const [xs, ys] = ["x", "y"].map((axis) => [...centres.values()].map((centre) => centre[axis]));
  return {
    left: Math.min(extent.left, Math.min(...xs) - 70),
    top: Math.min(extent.top, Math.min(...ys) - 70),
    right: Math.max(extent.right, Math.max(...xs) + 70),
    bottom: Math.max(extent.bottom, Math.max(...ys) + 70),
  };
}

function drawScene(scene, shared) {
  const size = `${counted(scene.nodes.length, "node")}, ${counted(scene.edges.length, "edge")}`;
  if (scene.nodes.length === 0) return html("p", { class: "quiet" }, "The heap is empty.");
  if (!isDrawable(scene)) return html("p", { class: "quiet" }, `Too large to draw: ${size}.`);
  const { nodes, arrows, extent } = route(scene, shared ?? arrange([scene]));
  const bounds = shared?.steady ? widened(extent, shared.centres) : extent;
  return frame(bounds, `A heap of ${size}`, arrows.map(drawArrow), nodes.map(drawNode));
}

/** One arrangement for several scenes with the same cells, unless one of them is too large. */
function sharedArrangement(scenes, steady) {
  return scenes.every(isDrawable) ? { ...arrange(scenes), steady } : undefined;
}

function drawFigure(title, scene, shared, ...extras) {
  const facts = scene.caption.map((fact) =>
    html("span", { class: classes("fact", fact.change) }, fact.text),
  );
  const remark = (heading, text) => text && facts.unshift(html("span", {}, heading, text));
  remark("Every node: ", scene.shared.join(", "));
  remark("Unlabelled edges: ", scene.unlabelled);
  return html(
    "figure",
    {},
    title && html("figcaption", {}, title),
    html("div", { class: "canvas" }, drawScene(scene, shared)),
    facts.length > 0 && html("p", { class: "facts" }, facts),
    extras,
  );
}

function drawLegend() {
  const node = (kind) => drawNode({ x: 13, y: 13, width: 22, height: 22, lines: [], ...kind });
  const arrow = (kind) => {
    const curve = [kind.text ? 12 : 0, 16, 24, 34].map((x) => ({ x, y: 13 }));
    return drawArrow({ curve, label: { x: 4, y: 12 }, text: "", ...kind });
  };
  const entry = (meaning, part, right) =>
    html("li", {}, frame({ left: 4, top: 6, right, bottom: 20 }, meaning, part), meaning);
  return [
    entry("one cell", node({ tooltip: "" }), 22),
    entry("one or more cells", node({ tooltip: "", summary: true }), 22),
    entry("may be absent", node({ tooltip: "", absent: true }), 22),
    entry("variable", arrow({ text: "x", variable: true }), 30),
    entry("true (1)", arrow({}), 30),
    entry("unknown (½)", arrow({ maybe: true }), 30),
    entry("new", arrow({ change: "added" }), 30),
    entry("gone", arrow({ change: "removed" }), 30),
  ];
}
