// The tables of `compare --latex`, through pdflatex.

import assert from "node:assert/strict";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, test } from "node:test";

import { binary, execute, project, scratch } from "./common.mjs";

const NAME = String.raw`[*]\input{x}$a_b^c&d#e%f~g--h<i>|"j".c`;

function inScratch(program, ...words) {
  const { status, stdout, stderr } = execute(program, words, { cwd: scratch });
  assert.equal(status, 0, stdout + stderr);
  return stdout;
}

/** The text of the PDF that a file compiles to, without blanks. */
function compiled(name) {
  inScratch("pdflatex", "-halt-on-error", "-interaction=nonstopmode", `${name}.tex`);
  return inScratch("pdftotext", "-raw", `${name}.pdf`, "-").replace(/\s/g, "");
}

before(() => {
  const names = [NAME, "中.c"];
  const folder = join(project, "programs/c/shape-graph");
  names.forEach((name) => copyFileSync(join(folder, "reverse.c"), join(scratch, name)));
  const options = ["-I", folder, "--domain", "canonical", "--latex", "tables.tex"];
  inScratch(binary, "compare", ...names, ...options);
});

test("the tables compile alone, and a file's name stays text", () => {
  const text = compiled("tables");
  for (const part of [NAME, "(U+4E2D).c", "alias(x,y)must", "programssolved2of2"]) {
    assert.ok(text.includes(part), `${part} is not in ${text}`);
  }
});

test("the tables compile as a part of a paper", () => {
  const paper = String.raw`\documentclass{article}\begin{document}Before. \input{tables} After.\end{document}`;
  writeFileSync(join(scratch, "paper.tex"), paper);
  assert.match(compiled("paper"), /^Before\..*programssolved.*After\./);
});
