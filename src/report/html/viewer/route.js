// Where edges, variables and labels go. Each takes, in turn, the emptiest of a few candidates.

const GRID = 5;

const between = (a, b, t) => ({ x: a.x + (b.x - a.x) * t, y: a.y + (b.y - a.y) * t });
const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
const bearing = (a, b) => Math.atan2(b.y - a.y, b.x - a.x);
const towards = ({ x, y }, angle, length) => ({
  x: x + Math.cos(angle) * length,
  y: y + Math.sin(angle) * length,
});

/** The blossom of a cubic curve, which gives the control points of a part of it. */
function blossom(curve, ...parameters) {
  const reduce = (points, t) => points.slice(1).map((next, i) => between(points[i], next, t));
  return parameters.reduce(reduce, curve)[0];
}

function pointOn([a, b, c, d], t) {
  const s = 1 - t;
  const [p, q, r, u] = [s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t];
  return { x: p * a.x + q * b.x + r * c.x + u * d.x, y: p * a.y + q * b.y + r * c.y + u * d.y };
}

function samples(curve) {
  const length = sum([0, 1, 2], (i) => distance(curve[i], curve[i + 1]));
  const count = Math.min(120, Math.ceil(length / GRID) + 1);
  return Array.from({ length: count + 1 }, (_, i) => pointOn(curve, i / count));
}

const cornerRadius = (node) => Math.min(node.height / 2, 26);

/** How far a point is outside a node's outline; negative inside. */
function clearance(node, { x, y }) {
  const radius = cornerRadius(node);
  const dx = Math.abs(x - node.x) - node.width / 2 + radius;
  const dy = Math.abs(y - node.y) - node.height / 2 + radius;
  return Math.hypot(Math.max(dx, 0), Math.max(dy, 0)) + Math.min(Math.max(dx, dy), 0) - radius;
}

/** The parameter between `inside` and `outside` at which a path leaves a node. */
function exit(node, pointAt, inside, outside) {
  for (let step = 0; step < 12; step++) {
    const middle = (inside + outside) / 2;
    if (clearance(node, pointAt(middle)) < 0.5) inside = middle;
    else outside = middle;
  }
  return outside;
}

function rim(node, angle) {
  return exit(node, (length) => towards(node, angle, length), 0, node.width + node.height);
}

/** The part of a curve from centre to centre that lies outside both nodes. */
function clipped(curve, from, to) {
  const at = (t) => pointOn(curve, t);
  const [s, t] = [exit(from, at, 0, 0.5), exit(to, at, 1, 0.5)];
  return [at(s), blossom(curve, s, s, t), blossom(curve, s, t, t), at(t)];
}

function boxPoints({ x, y, width, height }) {
  const points = [];
  for (let dx = -width / 2; dx < width / 2 + GRID; dx += GRID) {
    for (let dy = -height / 2; dy < height / 2 + GRID; dy += GRID) {
      points.push({ x: x + Math.min(dx, width / 2), y: y + Math.min(dy, height / 2) });
    }
  }
  return points;
}

/** A box for a text that begins just beyond a point, in some direction. */
function boxBeyond(point, angle, { text, variable, change }, gap) {
  const width = textWidth(text, variable || change === "added");
  const height = text.split("\n").length * LINE_HEIGHT - 3;
  const [across, down] = [Math.cos(angle), Math.sin(angle)].map(Math.abs);
  // A variable's name stands at the end of its arrow, and an edge's beside its line.
  const reach =
    (variable ? Math.min(width / across, height / down) : across * width + down * height) / 2;
  return { ...towards(point, angle, reach + gap), width, height };
}

/** Keeps count of the ink in each small square of the picture. */
class Sheet {
  constructor(nodes) {
    this.nodes = nodes;
    this.ink = new Map();
    this.extent = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
    for (const node of nodes) boxPoints(node).forEach((point) => this.include(point));
  }

  static square({ x, y }, dx = 0, dy = 0) {
    return (Math.round(x / GRID) + dx) * 65536 + Math.round(y / GRID) + dy;
  }

  include({ x, y }) {
    const { left, top, right, bottom } = this.extent;
    this.extent = {
      left: Math.min(left, x),
      top: Math.min(top, y),
      right: Math.max(right, x),
      bottom: Math.max(bottom, y),
    };
  }

  mark(points, weight) {
    for (const point of points) {
      this.include(point);
      for (const dx of [-1, 0, 1]) {
        for (const dy of [-1, 0, 1]) {
          const square = Sheet.square(point, dx, dy);
          const ink = dx || dy ? weight / 3 : weight;
          this.ink.set(square, Math.max(this.ink.get(square) ?? 0, ink));
        }
      }
    }
  }

  /** What it costs to draw on these points, keeping `margin` from every node but `ends`. */
  cost(points, margin, ends = []) {
    const others = this.nodes.filter((node) => !ends.includes(node));
    let cost = 0;
    for (const point of points) {
      cost += this.ink.get(Sheet.square(point)) ?? 0;
      for (const node of others) {
        const isNear = Math.abs(point.x - node.x) < node.width / 2 + margin;
        if (isNear && clearance(node, point) < margin) cost += 8;
      }
    }
    return cost;
  }
}

/** The candidate with the least sum of its reluctance and its crowding, which is dear to find. */
function cheapest(candidates, crowding) {
  let [best, least] = [undefined, Infinity];
  for (const candidate of candidates.sort((a, b) => a.reluctance - b.reluctance)) {
    if (candidate.reluctance >= least) break;
    const cost = candidate.reluctance + crowding(candidate);
    if (cost < least) [best, least] = [candidate, cost];
  }
  return best;
}

function routeEdge(sheet, from, to, hasCompany) {
  const [length, side] = [distance(from, to), bearing(from, to) - Math.PI / 2];
  const sizes = [13, 26, 42, 60, 80, 105, 135, 170];
  const bends = [...(hasCompany ? [] : [0]), ...sizes.flatMap((size) => [size, -size])];
  const stiffness = 0.9 / Math.sqrt(length + 1);
  const candidates = bends.map((bend) => {
    const isArc = Math.abs(bend) > 30;
    const inset = isArc ? 0.16 : 0.3;
    const [a, b] = [inset, 1 - inset].map((t) => towards(between(from, to, t), side, bend));
    // Arcs go below a row, since variables and loops stand above it.
    const rises = isArc && a.y + b.y < from.y + to.y;
    return {
      bend,
      curve: clipped([from, a, b, to], from, to),
      side: bend < 0 ? side + Math.PI : side,
      reluctance: Math.abs(bend) * stiffness + (bend < 0 ? 0.5 : 0) + (rises ? 4 : 0),
    };
  });
  return cheapest(candidates, ({ curve }) => sheet.cost(samples(curve), 11, [from, to]));
}

function isObstructed(nodes, from, to) {
  const line = samples([from, from, to, to]);
  const blocks = (node) => line.some((point) => clearance(node, point) < 0);
  return nodes.some((node) => node !== from && node !== to && blocks(node));
}

/** Directions all round a node, each with a cost that grows away from the preferred one. */
function directions(preferred) {
  return [0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7, 8].map((turn) => ({
    angle: preferred + (turn * Math.PI) / 8,
    reluctance: Math.abs(turn) * 0.3 + (turn % 4 ? 1.2 : 0) + (turn % 2 ? 0.8 : 0),
  }));
}

function routeLoop(sheet, node, item, preferred) {
  const candidates = directions(preferred).map(({ angle, reluctance }) => {
    const onRim = (turn) => towards(node, angle + turn, rim(node, angle + turn) + 0.5);
    const spread = Math.min(0.42, 10 / rim(node, angle));
    const [start, end] = [onRim(-spread), onRim(spread)];
    const curve = [start, towards(start, angle - 0.5, 34), towards(end, angle + 0.5, 34), end];
    return { curve, label: boxBeyond(pointOn(curve, 0.5), angle, item, 4), reluctance };
  });
  return cheapest(candidates, ({ curve, label }) => {
    const crowding = sheet.cost(samples(curve), 8, [node]) + sheet.cost(boxPoints(label), 4);
    return 2 * crowding;
  });
}

function routeVariable(sheet, node, item, preferred) {
  const candidates = directions(preferred).flatMap(({ angle, reluctance }) =>
    [22, 44].map((length) => {
      const tip = towards(node, angle, rim(node, angle) + 0.5);
      const tail = towards(tip, angle, length);
      const curve = [0, 1 / 3, 2 / 3, 1].map((t) => between(tail, tip, t));
      return { curve, label: boxBeyond(tail, angle, item, 4), reluctance: reluctance + length / 8 };
    }),
  );
  return cheapest(candidates, ({ curve, label }) => {
    const crowding = sheet.cost(samples(curve), 6, [node]) + sheet.cost(boxPoints(label), 6);
    return 2 * crowding;
  });
}

function placeLabel(sheet, link) {
  const { curve, side, bend } = link;
  const candidates = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8].flatMap((t) => {
    const normal = bearing(pointOn(curve, t - 0.01), pointOn(curve, t + 0.01)) - Math.PI / 2;
    return [normal, normal + Math.PI].map((angle) => ({
      label: boxBeyond(pointOn(curve, t), angle, link, 5),
      reluctance: Math.abs(t - 0.5) * 8 + (Math.cos(angle - side) > 0 ? 0 : bend ? 8 : 2),
    }));
  });
  // Only the heart of the box counts, so that the edge's own ink does not.
  const heart = (box) => boxPoints({ ...box, width: box.width - 6, height: 1 });
  return cheapest(candidates, ({ label }) => sheet.cost(heart(label), 4)).label;
}

/** The scene's nodes with their centres, an arrow for each edge and variable, and the extent. */
function route(scene, { centres, upright }) {
  const nodes = scene.nodes.map((node) => ({ ...node, ...centres.get(node.id) }));
  const nodeOf = new Map(nodes.map((node) => [node.id, node]));
  const sheet = new Sheet(nodes);
  const settle = (item, routed) => {
    sheet.mark(samples(routed.curve), 2);
    if (routed.label && item.text) sheet.mark(boxPoints(routed.label), 3);
    return { ...item, ...routed };
  };
  const ends = ({ tuple }) => tuple.map((id) => nodeOf.get(id));
  const isLoop = ({ tuple }) => tuple[0] === tuple[1];
  const pair = ({ tuple }) => `${Math.min(...tuple)} ${Math.max(...tuple)}`;
  const pairs = new Map();
  for (const edge of scene.edges) listAt(pairs, pair(edge)).push(edge);
  const hasCompany = (edge) => pairs.get(pair(edge)).length > 1;

  const [up, right] = [-Math.PI / 2, 0];
  const length = (edge) => distance(...ends(edge));
  const links = scene.edges.filter((edge) => !isLoop(edge)).sort((a, b) => length(a) - length(b));
  const lay = (edge) => settle(edge, routeEdge(sheet, ...ends(edge), hasCompany(edge)));
  const labelled = (link) => settle(link, { ...link, label: placeLabel(sheet, link) });
  // An edge that has to arch over a row comes last, and so clears what stands on the row.
  const arches = (edge) => !upright && isObstructed(nodes, ...ends(edge));
  const direct = links.filter((edge) => !arches(edge)).map(lay);
  const loops = scene.edges
    .filter(isLoop)
    .map((edge) => settle(edge, routeLoop(sheet, ends(edge)[0], edge, upright ? right : up)));
  const variables = scene.variables.map((variable) => {
    const routed = routeVariable(sheet, ends(variable)[0], variable, up);
    return settle(variable, routed);
  });
  const arrows = [...direct.map(labelled), ...links.filter(arches).map((it) => labelled(lay(it)))];
  return { nodes, arrows: [...arrows, ...loops, ...variables], extent: sheet.extent };
}
