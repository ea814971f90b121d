// Where the nodes go. Each gets a rank along the links, and a lane across them: a list comes out
// as a row, and a tree hangs from its root.

const MOST_NODES_TO_TUNE = 40;

/** One link for each pair of joined nodes. A field that mirrors an earlier one counts reversed. */
function linksOf(scenes) {
  const edges = scenes.flatMap(({ edges }, time) => edges.map((edge) => ({ ...edge, time })));
  const between = edges.filter(({ tuple, change }) => tuple[0] !== tuple[1] && change !== "removed");
  const earliest = new Map();
  for (const { tuple, order, time } of between) {
    const key = `${time} ${tuple}`;
    earliest.set(key, Math.min(order, earliest.get(key) ?? order));
  }
  const balance = new Map();
  for (const { tuple: [from, to], order, time } of between) {
    const mirrors = earliest.get(`${time} ${[to, from]}`) < order;
    balance.set(order, (balance.get(order) ?? 0) + (mirrors ? 1 : -1));
  }
  const links = new Map();
  for (const { tuple, order, orders, maybe, time } of between) {
    const backward = balance.get(order) > 0;
    const [from, to] = backward ? [tuple[1], tuple[0]] : tuple;
    const fields = orders.filter((field) => !(balance.get(field) > 0));
    const known = links.get(`${from} ${to}`);
    const superseded = links.get(`${to} ${from}`)?.time < time;
    if (known?.time === time) known.fields = [...new Set([...known.fields, ...fields])];
    else if (!known && !superseded) links.set(`${from} ${to}`, { from, to, fields, maybe, time });
  }
  const firstField = (link) => Math.min(...link.fields, Number.MAX_SAFE_INTEGER);
  return [...links.values()].sort(
    (a, b) => a.time - b.time || a.maybe - b.maybe || firstField(a) - firstField(b),
  );
}

/** Drops the links that close a cycle, and gives the nodes in an order that the rest respect. */
function untangled(ids, links, variables) {
  const entered = new Set(links.filter((link) => link.time === 0).map((link) => link.to));
  const starts = [...variables.map(({ tuple }) => tuple[0]), ...ids];
  const [state, forward, finished] = [new Map(), [], []];
  const visit = (id) => {
    state.set(id, "open");
    for (const link of links.filter(({ from }) => from === id)) {
      if (state.get(link.to) !== "open") forward.push(link);
      if (!state.has(link.to)) visit(link.to);
    }
    state.set(id, "done");
    finished.push(id);
  };
  const roots = [...starts.filter((id) => !entered.has(id)), ...starts];
  for (const id of roots) if (!state.has(id)) visit(id);
  return { forward, order: finished.reverse(), discovered: [...state.keys()] };
}

function ranksOf(order, links) {
  const rank = new Map();
  const into = (id) => links.filter(({ to }) => to === id);
  for (const id of order) rank.set(id, Math.max(0, ...into(id).map((it) => rank.get(it.from) + 1)));
  // A short branch that runs into a long one moves up to where they meet.
  for (const id of [...order].reverse()) {
    const out = links.filter(({ from }) => from === id);
    if (out.length && into(id).length <= out.length) {
      rank.set(id, Math.min(...out.map((link) => rank.get(link.to))) - 1);
    }
  }
  return rank;
}

/** The lanes of a spanning forest, and each node's subtree. Neighbours stand two lanes apart. */
function forestLanes(ids, links, rank) {
  const parents = new Map();
  for (const link of links) {
    const known = parents.get(link.to);
    if (!known || rank.get(link.from) > rank.get(known.from)) parents.set(link.to, link);
  }
  const [lane, subtrees] = [new Map(), new Map()];
  let free = 0;
  const place = (id) => {
    const down = [...parents.values()].filter(({ from }) => from === id);
    const children = down.sort((a, b) => a.slant - b.slant).map((link) => link.to);
    children.forEach(place);
    const middle = Math.round(sum(children, (child) => lane.get(child)) / children.length);
    lane.set(id, children.length ? middle : (free += 2));
    subtrees.set(id, [id, ...children.flatMap((child) => subtrees.get(child))]);
  };
  ids.filter((id) => !parents.has(id)).forEach(place);
  return { lane, subtrees };
}

/** How bad the picture would look with straight links. */
function clutter(ids, links, rank, lane) {
  const laneAt = ({ from, to }, level) => {
    const share = (level - rank.get(from)) / (rank.get(to) - rank.get(from));
    return lane.get(from) + share * (lane.get(to) - lane.get(from));
  };
  let cost = 0;
  for (const a of ids) {
    for (const b of ids) {
      const level = a < b && rank.get(a) === rank.get(b);
      if (level && Math.abs(lane.get(a) - lane.get(b)) < 2) return Infinity;
    }
  }
  links.forEach((link, index) => {
    const [top, bottom] = [rank.get(link.from), rank.get(link.to)];
    const drift = Math.abs(lane.get(link.to) - lane.get(link.from) - link.slant);
    cost += (drift + (drift * drift) / 4) / (bottom - top) / (link.time ? 3 : 1);
    for (const id of ids) {
      const passed = top < rank.get(id) && rank.get(id) < bottom;
      if (passed && Math.abs(laneAt(link, rank.get(id)) - lane.get(id)) < 0.9) cost += 5;
    }
    for (const other of links.slice(0, index)) {
      const from = Math.max(top, rank.get(other.from));
      const to = Math.min(bottom, rank.get(other.to));
      const gap = (level) => laneAt(link, level) - laneAt(other, level);
      if (from < to && gap(from) * gap(to) < -1e-9) cost += 4;
    }
  });
  return cost;
}

/** Shifts nodes and subtrees sideways for as long as that helps. */
function tune(ids, links, rank, { lane, subtrees }) {
  const shift = (group, by) => group.forEach((id) => lane.set(id, lane.get(id) + by));
  const groups = ids.flatMap((id) => [[id], subtrees.get(id)]);
  let best = clutter(ids, links, rank, lane);
  for (let round = 0, before = Infinity; round < 8 && best < before; round++) {
    before = best;
    for (const group of groups) {
      for (const by of [1, -1, 2, -2, 3, -3, 4, -4, 6, -6]) {
        shift(group, by);
        const cost = clutter(ids, links, rank, lane);
        if (cost < best - 1e-9) best = cost;
        else shift(group, -by);
      }
    }
  }
}

function toPixels(scenes, rank, lane, upright) {
  const nodes = scenes.flatMap((scene) => scene.nodes);
  const [along, across] = upright ? ["height", "width"] : ["width", "height"];
  const labels = scenes.flatMap(({ edges }) => edges.map((edge) => textWidth(edge.text)));
  const label = Math.min(120, labels.reduce((a, b) => Math.max(a, b), 0));
  const largest = (some, side) => some.reduce((most, node) => Math.max(most, node[side]), 0);
  const laneWidth = (largest(nodes, across) + (upright ? Math.max(70, label + 30) : 74)) / 2;
  const offsets = [];
  for (let level = 0, edge = 0; level <= Math.max(...rank.values()); level++) {
    const size = largest(nodes.filter((node) => rank.get(node.id) === level), along);
    offsets.push(edge + size / 2);
    edge += size + (upright ? 50 : Math.max(50, label + 28));
  }
  const centre = (id) => {
    const [a, b] = [offsets[rank.get(id)], lane.get(id) * laneWidth];
    return upright ? { x: b, y: a } : { x: a, y: b };
  };
  return new Map([...rank.keys()].map((id) => [id, centre(id)]));
}

/** A centre for each node, which suits all the scenes: a cell stays put throughout a trace. */
function arrange(scenes) {
  const ids = [...new Set(scenes.flatMap(({ nodes }) => nodes.map((node) => node.id)))];
  const variables = scenes.flatMap((scene) => scene.variables);
  const { forward, order, discovered } = untangled(ids, linksOf(scenes), variables);
  const fields = [...new Set(forward.flatMap((link) => link.fields))].sort((a, b) => a - b);
  const side = (field) => Math.sign(2 * fields.indexOf(field) - (fields.length - 1));
  for (const link of forward) link.slant = sum(link.fields, side);
  const rank = ranksOf(order, forward);
  const forest = forestLanes(discovered, forward, rank);
  if (ids.length <= MOST_NODES_TO_TUNE && forward.length <= 2 * MOST_NODES_TO_TUNE) {
    tune(discovered, forward, rank, forest);
  }
  return { centres: toPixels(scenes, rank, forest.lane, fields.length > 1), upright: fields.length > 1 };
}
