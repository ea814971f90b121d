// The SARIF output against the schema of version 2.1.0.

import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import Ajv from "ajv";

import { project, scratch, trishape } from "./common.mjs";

const require = createRequire(import.meta.url);
const schema = require("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
const ajv = new Ajv({ schemaId: "auto", format: "full", allErrors: true });
ajv.addMetaSchema(require("ajv/lib/refs/json-schema-draft-04.json"));
const validate = ajv.compile(schema);

function validRun(...words) {
  const log = JSON.parse(trishape("verify", ...words, "--sarif", "-"));
  assert.ok(validate(log), ajv.errorsText(validate.errors));
  return log.runs[0];
}

test("the validator refuses a result without a message", () => {
  const run = validRun("tests/hostile/markup.c");
  delete run.results[0].message;
  assert.ok(!validate({ version: "2.1.0", runs: [run] }));
});

test("a confirmed alarm has a code flow that ends at it, whatever the file is called", () => {
  const file = join(scratch, `<script> "é" \\#1.c`);
  copyFileSync(join(project, "tests/hostile/markup.c"), file);
  const [{ ruleId, level, locations, codeFlows }] = validRun(file).results;
  assert.deepEqual([ruleId, level], ["null-dereference", "error"]);
  assert.equal(fileURLToPath(locations[0].physicalLocation.artifactLocation.uri), file);
  const steps = codeFlows[0].threadFlows[0].locations;
  const lines = steps.map(({ location }) => location.physicalLocation.region.startLine);
  assert.deepEqual(lines.slice(-2), [11, 12]);
});

test("a proof has no result, and a stop is no success", () => {
  const safe = "programs/c/sll/reverse.c";
  const outcome = ({ results, invocations }) => [results, invocations[0].executionSuccessful];
  assert.deepEqual(outcome(validRun(safe)), [[], true]);
  assert.deepEqual(outcome(validRun(safe, "--max-structures", "1")), [[], false]);
});
