// Where the nodes go. Each gets a rank along the links, and a lane across them: a list comes out
// as a row, and a tree hangs from its root.

const MOST_LINKS_TO_TUNE = 50;

/** The fields that mostly mirror an earlier one, as `prev` and `parent` do. */
function backwardFields(between) {
  const earliest = new Map();
  for (const { tuple, order, time } of between) {
    const key = `${time} ${tuple}`;
    earliest.set(key, Math.min(order, earliest.get(key) ?? order));
  }
  const balance = new Map();
  for (const {
    tuple: [from, to],
    order,
    time,
  } of between) {
    const mirrors = earliest.get(`${time} ${[to, from]}`) < order;
    balance.set(order, (balance.get(order) ?? 0) + (mirrors ? 2 : -1));
  }
  return new Set([...balance.keys()].filter((order) => balance.get(order) > 0));
}

/** One link for each pair of joined nodes, the earliest and surest first. */
function linksOf(between, backward) {
  const links = new Map();
  for (const { tuple, order, orders, maybe, time } of between) {
    const [from, to] = backward.has(order) ? [tuple[1], tuple[0]] : tuple;
    const fields = orders.filter((field) => !backward.has(field));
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

/** How bad a tree would look with straight links. */
function clutter(ids, links, rank, lane) {
  const laneAt = ({ from, to }, level) => {
    const share = (level - rank.get(from)) / (rank.get(to) - rank.get(from));
    return lane.get(from) + share * (lane.get(to) - lane.get(from));
  };
  const lanes = ids.map((id) => lane.get(id));
  let cost = 0.05 * (Math.max(...lanes) - Math.min(...lanes));
  for (const a of ids) {
    for (const b of ids) {
      const level = a < b && rank.get(a) === rank.get(b);
      if (level && Math.abs(lane.get(a) - lane.get(b)) < 2) return Infinity;
    }
  }
  links.forEach((link, index) => {
    const [top, bottom] = [rank.get(link.from), rank.get(link.to)];
    const drift = Math.abs(lane.get(link.to) - lane.get(link.from) - link.slant);
    const weight = (link.maybe ? 1 : 3) / (link.time ? 3 : 1);
    cost += ((drift + (drift * drift) / 4) * weight) / (bottom - top);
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
  const labels = scenes
    .flatMap(({ edges }) => edges.filter(({ tuple }) => tuple[0] !== tuple[1]))
    .map((edge) => textWidth(edge.text));
  const label = Math.min(
    120,
    labels.reduce((a, b) => Math.max(a, b), 0),
  );
  const largest = (some, side) => some.reduce((most, node) => Math.max(most, node[side]), 0);
  const tags = scenes.flatMap(({ variables }) => variables.map(({ text }) => text.split("\n")));
  const tall = tags.reduce((most, lines) => Math.max(most, lines.length - 1), 0) * LINE_HEIGHT;
  const gap = upright ? Math.max(70, label + 30) : 74 + tall;
  const laneWidth = (largest(nodes, across) + gap) / 2;
  const offsets = [];
  for (let level = 0, edge = 0; level <= Math.max(...rank.values()); level++) {
    const size = largest(
      nodes.filter((node) => rank.get(node.id) === level),
      along,
    );
    offsets.push(edge + size / 2);
    edge += size + (upright ? 50 : Math.max(50, label + 28));
  }
  const centre = (id) => {
    const [a, b] = [offsets[rank.get(id)], lane.get(id) * laneWidth];
    return upright ? { x: b, y: a } : { x: a, y: b };
  };
  return new Map([...rank.keys()].map((id) => [id, centre(id)]));
}

/** Moves lone nodes to the end of a short first row, which saves a row each. */
function appendLoners(ids, loners, rank, lane) {
  const first = ids.find((id) => !loners.includes(id)) ?? ids[0];
  for (const id of loners.filter((id) => id !== first)) {
    const end = Math.max(...rank.values()) + 1;
    if (end > 4) break;
    rank.set(id, end);
    lane.set(id, lane.get(first));
  }
  const used = [...new Set(lane.values())].sort((a, b) => a - b);
  const packed = [0];
  used.slice(1).forEach((at, index) => packed.push(packed[index] + Math.min(2, at - used[index])));
  for (const id of ids) lane.set(id, packed[used.indexOf(lane.get(id))]);
}

/** A centre for each node, which suits all the scenes: a cell stays put throughout a trace. */
function arrange(scenes) {
  const ids = [...new Set(scenes.flatMap(({ nodes }) => nodes.map((node) => node.id)))];
  const timed = scenes.flatMap(({ edges }, time) => edges.map((edge) => ({ ...edge, time })));
  const edges = timed.filter(({ change }) => change !== "removed");
  const between = edges.filter(({ tuple }) => tuple[0] !== tuple[1]);
  const backward = backwardFields(between);
  const variables = scenes.flatMap((scene) => scene.variables);
  const { forward, order, discovered } = untangled(ids, linksOf(between, backward), variables);

  const drawnFields = [...new Set(edges.flatMap((edge) => edge.orders))].sort((a, b) => a - b);
  const fields = drawnFields.filter((field) => !backward.has(field));
  const side = (field) => Math.sign(2 * fields.indexOf(field) - (fields.length - 1));
  for (const link of forward) link.slant = sum(link.fields, side);

  const upright = fields.length > 1 && forward.length > 0;
  const rank = ranksOf(order, forward);
  const forest = forestLanes(discovered, forward, rank);
  const isLinked = (id) => forward.some(({ from, to }) => from === id || to === id);
  const [linked, loners] = [true, false].map((wanted) =>
    discovered.filter((id) => isLinked(id) === wanted),
  );
  if (upright) {
    if (forward.length <= MOST_LINKS_TO_TUNE) tune(linked, forward, rank, forest);
    const side = Math.max(...linked.map((id) => forest.lane.get(id) - Math.min(rank.get(id), 1)));
    loners.forEach((id, index) => forest.lane.set(id, side + 2 * (index + 1)));
  } else {
    appendLoners(discovered, loners, rank, forest.lane);
  }
  return { centres: toPixels(scenes, rank, forest.lane, upright), upright };
}
