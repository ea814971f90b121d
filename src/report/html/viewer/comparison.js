// The top of a comparison: its plots, and its tables, in which an entry opens its report.

function drawElement({ tag, attributes, text, children }) {
  return svg(tag, Object.fromEntries(attributes), text, children.map(drawElement));
}

function cellLines([first, ...rest]) {
  return [first, rest.map((line) => html("small", { class: "quiet" }, line))];
}

/** `content` gives what stands in a cell, from its lines and its place. */
function sheetTable(id, { header, rows, legend }, content = cellLines) {
  const heading = (name) => html("th", { scope: "col" }, name);
  const row = (cells, index) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, cells[0]),
      cells.slice(1).map((lines, column) => html("td", {}, content(lines, index, column))),
    );
  const table = html("table", {}, html("tr", {}, header.map(heading)), rows.map(row));
  return [html("div", { id, class: "sheet" }, table), html("p", { class: "quiet" }, legend)];
}

function showComparison({ plots, totals, answers, programs, links, remarks }, open) {
  const entry = (lines, row, column) => {
    // The truth stands before the entries.
    const link = links[row][column - 1];
    if (!link) return cellLines(lines);
    const onclick = ({ currentTarget }) => {
      byId("comparison").querySelector("[aria-current]")?.removeAttribute("aria-current");
      currentTarget.setAttribute("aria-current", "true");
      open(link.report);
    };
    return html("button", { class: link.colour, onclick }, cellLines(lines));
  };
  replaceContent(
    "comparison",
    html("div", { id: "plots" }, plots.map(drawElement)),
    sheetTable("totals", totals),
    answers && sheetTable("answers", answers),
    remarks.map((remark) => html("p", {}, withCode(remark))),
    sheetTable("entries", programs, entry),
  );
  byId("comparison").querySelector("button")?.click();
}
