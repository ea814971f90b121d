// What only a terminal gets: colour, and the progress line.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { binary, execute, scratch } from "./common.mjs";

function onTerminal(words, variables = {}) {
  const env = {
    ...process.env,
    TERM: "xterm",
    NO_COLOR: undefined,
    TRISHAPE: binary,
    ...variables,
  };
  const command = `stty cols 100 rows 30; "$TRISHAPE" ${words}`;
  return execute("script", ["--quiet", "--command", command, join(scratch, "log")], { env }).stdout;
}

const COLOUR = /\x1b\[[\d;]*m/;

for (const words of ["run programs/sll/reverse_leak.tvp", "run missing.tvp", "--help"]) {
  test(`\`${words}\` is in colour, unless NO_COLOR is set`, () => {
    assert.match(onTerminal(words), COLOUR);
    assert.doesNotMatch(onTerminal(words, { NO_COLOR: "1" }), COLOUR);
  });
}

test("a long run shows its progress, on a terminal only", () => {
  const endless = "run tests/hostile/endless.tvp --timeout 3 --jobs 1";
  assert.match(onTerminal(endless), /\d+ structures, \d+ to do[^]*incomplete/);
  assert.equal(execute(binary, endless.split(" ")).stderr, "");
});
