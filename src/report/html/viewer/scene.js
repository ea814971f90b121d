// From a packed picture to a scene: the nodes, edges and variables that are to be drawn.

const LINE_HEIGHT = 15;
const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text) {
  ruler.font = `13px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width;
}

/** The nodes of a picture, and a fact for each tuple on which a predicate is 1 or 1/2. */
function unpack(report, index) {
  const [nodes, summaries, absent, tables] = JSON.parse(report.pictures[index]);
  const facts = [];
  for (const [order, ...lists] of tables.map((table) => JSON.parse(report.tables[table]))) {
    const predicate = report.predicates[order];
    lists.forEach((flat, maybe) => {
      for (let at = 0; at < flat.length; at += Math.max(predicate.arity, 1)) {
        const tuple = flat.slice(at, at + predicate.arity);
        facts.push({ predicate, order, tuple, maybe: maybe === 1, key: `${order} ${tuple}` });
      }
    });
  }
  return { ids: Array.isArray(nodes) ? nodes : [...Array(nodes).keys()], summaries, absent, facts };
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

function factText({ predicate, tuple, maybe }) {
  const nodes = tuple.length > 1 ? `(${tuple.map((id) => `u${id}`).join(", ")})` : "";
  return `${predicate.name}${nodes}${maybe ? " = ½" : ""}`;
}

/** Facts that would be drawn alike, as one item that carries all their names. */
function merged(facts) {
  const groups = new Map();
  for (const fact of facts) listAt(groups, `${fact.tuple} ${fact.maybe} ${fact.change}`).push(fact);
  return [...groups.values()].map((group) => ({
    ...group[0],
    orders: group.map((fact) => fact.order),
    text: group.map((fact) => fact.predicate.name).join(", "),
  }));
}

function sceneNode(id, heap, before, labels) {
  const lines = [{ text: `u${id}`, name: true }];
  lines.push(...labels.map((fact) => ({ ...fact, text: factText(fact) })));
  const summary = heap.summaries.includes(id);
  const rim = summary ? 7 : 0;
  const height = Math.max(36, lines.length * LINE_HEIGHT + 14);
  const widest = Math.max(...lines.map((line) => textWidth(line.text)));
  const about = heap.facts.filter(({ tuple }) => tuple.length === 1 && tuple[0] === id);
  return {
    id,
    lines,
    summary,
    absent: heap.absent.includes(id),
    change: before && !before.ids.includes(id) && "added",
    width: Math.max(height, labels.length ? widest + 22 : 0) + rim,
    height: height + rim,
    tooltip: [`u${id}`, ...about.map(factText)].join("\n"),
  };
}

function sceneOf(heap, before, hidden) {
  const facts = compared(heap, before).filter((fact) => !hidden.has(fact.order));
  const ofArity = (arity) => facts.filter((fact) => fact.tuple.length === arity);
  const isVariable = (fact) => fact.predicate.role === "variable";
  const labels = ofArity(1).filter((fact) => !isVariable(fact));
  const labelsOf = (id) => labels.filter((fact) => fact.tuple[0] === id);
  return {
    nodes: heap.ids.map((id) => sceneNode(id, heap, before, labelsOf(id))),
    edges: merged(ofArity(2)),
    variables: merged(ofArity(1).filter(isVariable)),
    caption: facts.filter((fact) => fact.tuple.length === 0 || fact.tuple.length > 2),
  };
}
