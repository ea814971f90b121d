// From a packed picture to a scene: the nodes, edges and variables that are to be drawn.

const LINE_HEIGHT = 15;
const WIDEST_TAG = 84;
const ruler = document.createElement("canvas").getContext("2d");
const fontFamily = getComputedStyle(document.body).fontFamily;

/** The width of the longest line. */
function textWidth(text, bold) {
  ruler.font = `${bold ? 600 : 400} 13px ${fontFamily}`;
  return Math.max(...text.split("\n").map((line) => ruler.measureText(line).width));
}

/** The nodes of a picture, its linear facts, and a fact for each tuple that is not 0. */
function unpack(report, index, prefix) {
  const [nodes, summaries, absent, tables, counts = []] = JSON.parse(report.pictures[index]);
  const facts = [];
  for (const [order, ...lists] of tables.map((table) => JSON.parse(report.tables[table]))) {
    const predicate = report.predicates[order];
    lists.forEach((flat, maybe) => {
      for (let at = 0; at < flat.length; at += Math.max(predicate.arity, 1)) {
        const tuple = flat.slice(at, at + predicate.arity);
        const text = factText(
          predicate,
          tuple.map((id) => prefix + id),
          maybe,
        );
        facts.push({ predicate, order, tuple, text, maybe: maybe === 1, key: `${order} ${tuple}` });
      }
    });
  }
  for (const [node, text] of counts) {
    const [predicate, tuple] = [{ name: text, role: "plain" }, node === null ? [] : [node]];
    facts.push({ predicate, order: -1, tuple, text, maybe: false, key: `${text} ${tuple}` });
  }
  const ids = Array.isArray(nodes) ? nodes : [...Array(nodes).keys()];
  return { ids, prefix, summaries, absent, facts };
}

/** The facts of `heap`, marked where they differ from those of `before`, and those that it lost. */
function compared(heap, before) {
  if (!before) return heap.facts;
  const [old, kept] = [before, heap].map(({ facts }) => new Map(facts.map((it) => [it.key, it])));
  const isLost = (fact) => !kept.has(fact.key) && fact.tuple.every((id) => heap.ids.includes(id));
  const marked = (fact) =>
    old.get(fact.key)?.maybe === fact.maybe ? fact : { ...fact, change: "added" };
  const lost = before.facts.filter(isLost).map((fact) => ({ ...fact, change: "removed" }));
  return [...heap.facts.map(marked), ...lost];
}

function factText({ name }, nodes, maybe) {
  return `${name}${nodes.length > 1 ? `(${nodes.join(", ")})` : ""}${maybe ? " = ½" : ""}`;
}

/** Facts that would be drawn alike, as one item that carries all their names. */
function merged(facts) {
  const groups = new Map();
  for (const fact of facts) listAt(groups, `${fact.tuple} ${fact.maybe} ${fact.change}`).push(fact);
  return [...groups.values()].map((group) => ({
    ...group[0],
    orders: group.map((fact) => fact.order),
    names: group.map((fact) => fact.predicate.name),
    text: group.map((fact) => fact.predicate.name).join(", "),
  }));
}

/** The variables that point to one node stand above one another, if a line would be too long. */
function stacked(variable) {
  const lines = [];
  for (const name of variable.names) {
    const joined = `${lines.at(-1)}, ${name}`;
    if (lines.length && textWidth(joined, true) <= WIDEST_TAG) lines[lines.length - 1] = joined;
    else lines.push(name);
  }
  return { ...variable, variable: true, text: lines.join("\n") };
}

function sceneNode(id, heap, before, labels) {
  const lines = [{ text: heap.prefix + id, name: true }, ...labels];
  const summary = heap.summaries.includes(id);
  const rim = summary ? 7 : 0;
  const height = Math.max(36, lines.length * LINE_HEIGHT + 14);
  const widest = Math.max(...lines.map((line) => textWidth(line.text, line.change)));
  const about = heap.facts.filter(({ tuple }) => tuple.length === 1 && tuple[0] === id);
  return {
    id,
    lines,
    summary,
    absent: heap.absent.includes(id),
    change: before && !before.ids.includes(id) && "added",
    width: Math.max(height, labels.length ? widest + 22 : 0) + rim,
    height: height + rim,
    tooltip: [heap.prefix + id, ...about.map((fact) => fact.text)].join("\n"),
  };
}

/** In a crowded picture, the commonest label moves from its edges to the caption. */
function commonLabel(edges, nodeCount) {
  const groups = new Map();
  for (const edge of edges) listAt(groups, edge.text).push(edge);
  const [commonest] = [...groups.values()].sort((a, b) => b.length - a.length);
  const isCrowded = edges.length > nodeCount + 2;
  return isCrowded && commonest.length * 2 > edges.length ? commonest[0].text : undefined;
}

/** The labels that all nodes have, which the caption says once. */
function sharedLabels(labels, nodeCount) {
  const groups = new Map();
  for (const label of labels) if (!label.change) listAt(groups, label.text).push(label);
  return [...groups.keys()].filter(
    (text) => nodeCount > 1 && groups.get(text).length === nodeCount,
  );
}

function sceneOf(heap, before, hidden) {
  const facts = compared(heap, before).filter((fact) => !hidden.has(fact.order));
  const ofArity = (arity) => facts.filter((fact) => fact.tuple.length === arity);
  const isVariable = (fact) => fact.predicate.role === "variable";
  const labels = ofArity(1).filter((fact) => !isVariable(fact));
  const shared = sharedLabels(labels, heap.ids.length);
  const labelsOf = (id) => labels.filter((it) => it.tuple[0] === id && !shared.includes(it.text));
  const edges = merged(ofArity(2));
  const unlabelled = commonLabel(edges, heap.ids.length);
  return {
    unlabelled,
    shared,
    nodes: heap.ids.map((id) => sceneNode(id, heap, before, labelsOf(id))),
    edges: edges.map((edge) => (edge.text === unlabelled ? { ...edge, text: "" } : edge)),
    variables: merged(ofArity(1).filter(isVariable)).map(stacked),
    caption: facts.filter((fact) => fact.tuple.length === 0 || fact.tuple.length > 2),
  };
}
