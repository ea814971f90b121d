// Graphviz reads the DOT output.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { HOSTILE, execute, scratch, trishape } from "./common.mjs";

function rendered(format, words, input) {
  const { status, stdout, stderr } = execute("dot", [`-T${format}`, ...words], { input });
  assert.deepEqual([status, stderr], [0, ""]);
  return stdout;
}

for (const program of ["sll/reverse_leak", "dll-ring/insert", "tree/insert", "sorted/insert"]) {
  test(`it draws every structure of ${program}`, () => {
    const run = ["run", `programs/${program}.tvp`];
    const pictures = rendered("svg", [], trishape(...run, "--dot", "-")).split("<svg").length - 1;
    assert.equal(pictures, 1 + JSON.parse(trishape(...run, "--json", "-")).stats.structures);
  });
}

test("a spec's text stays text, in stages and transitions too", () => {
  const [tvs, structures, transitions] = ["a.tvs", "a.dot", "tr.dot"].map((it) =>
    join(scratch, it),
  );
  trishape(
    "tvla",
    "tests/hostile/names",
    "-d",
    "-tvs",
    tvs,
    "-dot",
    structures,
    "-tr:dot",
    transitions,
  );
  const drawn = (file) =>
    [...rendered("json", [file]).matchAll(/"text": (".*")/g)].map((it) => JSON.parse(it[1]));
  assert.ok(drawn(structures).includes(HOSTILE));
  assert.ok(drawn(transitions).includes(`<script>alert(1)</script> "title" \\N &amp; <!--`));
});
