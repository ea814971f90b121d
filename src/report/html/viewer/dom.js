// Building elements. Text only ever enters the page as a text node, so none of it can be markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child !== false && child !== undefined && child !== null) element.append(child);
  }
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS(byId("namespace").namespaceURI, tag), attributes, children);
}

function byId(id) {
  return document.getElementById(id);
}

function replaceContent(id, ...children) {
  byId(id).replaceChildren();
  fill(byId(id), {}, children);
}

function classes(...names) {
  return names.filter(Boolean).join(" ");
}

/** A text in which backticks mark code. */
function withCode(text) {
  const parts = text.split("`");
  if (parts.length % 2 === 0) return text;
  return parts.map((part, index) => (index % 2 ? html("code", {}, part) : part));
}

function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** The list that `map` holds for `key`, which is made on first use. */
function listAt(map, key) {
  if (!map.has(key)) map.set(key, []);
  return map.get(key);
}

function sum(items, measure) {
  return items.reduce((total, item) => total + measure(item), 0);
}
