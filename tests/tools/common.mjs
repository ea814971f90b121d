import { spawnSync } from "node:child_process";
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const project = fileURLToPath(new URL("../..", import.meta.url));
export const binary = process.env.TRISHAPE;

/** A folder that lasts as long as this process. */
export const scratch = mkdtempSync(join(tmpdir(), "trishape-"));
process.on("exit", () => rmSync(scratch, { recursive: true }));

/** Runs a program in the project's root. */
export function execute(program, words, options = {}) {
  return spawnSync(program, words, {
    cwd: project,
    encoding: "utf8",
    maxBuffer: 1 << 30,
    ...options,
  });
}

/** What an analysis that reaches a verdict writes to standard output. */
export function trishape(...words) {
  const { status, stdout, stderr } = execute(binary, words);
  assert.ok([0, 1, 3].includes(status), stderr);
  return stdout;
}

/** The message of the alarm in tests/hostile/names.tvp. */
export const HOSTILE = `</script><img src=x onerror=alert(2)> "message" 'single' back\\`;
