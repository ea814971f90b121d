// The HTML report in headless Chromium.

import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";

import puppeteer from "puppeteer-core";

import { HOSTILE, execute, project, scratch, trishape } from "./common.mjs";

let browser;
let reports = 0;

before(async () => {
  const executablePath = execute("sh", ["-c", "command -v chromium"]).stdout.trim();
  // Chromium's sandbox refuses to start as root, which CI is.
  const args = process.getuid() === 0 ? ["--no-sandbox"] : [];
  browser = await puppeteer.launch({ executablePath, args, pipe: true });
});
after(() => browser.close());

/** Opens a command's report for `use`, and fails on any error, dialog or request that it causes. */
async function withReport(words, use) {
  const file = join(scratch, `${++reports}.html`);
  trishape(...words, "--html", file);
  const [page, address, mishaps] = [await browser.newPage(), pathToFileURL(file).href, []];
  page.on("console", (message) => mishaps.push(message.text()));
  page.on("pageerror", (error) => mishaps.push(error.stack));
  page.on("dialog", (dialog) => mishaps.push(dialog.message()) && dialog.dismiss());
  page.on("request", (it) => [address, "data:,"].includes(it.url()) || mishaps.push(it.url()));
  await page.setViewport({ width: 1300, height: 900 });
  await page.goto(address);
  try {
    await use(page);
  } finally {
    assert.deepEqual(mishaps, []);
    await page.close();
  }
}

const texts = (page, selector) => page.$$eval(selector, (all) => all.map((it) => it.textContent));
const text = async (page, selector) => (await texts(page, selector)).join(" ");
const count = async (page, selector) => (await page.$$(selector)).length;

async function click(page, selector, start) {
  const index = (await texts(page, selector)).findIndex((it) => it.startsWith(start));
  assert.ok(index >= 0, `no ${selector} starts with ${start}`);
  await (await page.$$(selector))[index].click();
}

const REVERSE = ["run", "programs/sll/reverse.tvp"];
const LEAK = ["run", "programs/sll/reverse_leak.tvp"];

test("a line shows its structures, in the field's notation", () =>
  withReport(REVERSE, async (page) => {
    assert.match(await text(page, "#verdict"), /^proved/);
    await click(page, ".row.location", "loop");
    const { loop } = JSON.parse(trishape(...REVERSE, "--json", "-")).locations;
    assert.equal(await count(page, "#detail figure"), loop);
    assert.equal(
      await count(page, "#detail .summary rect"),
      2 * (await count(page, "#detail .summary")),
    );
    const dashes = await page.$eval(
      "#detail .edge.maybe path",
      (it) => getComputedStyle(it).strokeDasharray,
    );
    assert.notEqual(dashes, "none");
    assert.ok((await texts(page, "#detail .variable text")).includes("y"));
  }));

test("a predicate can be hidden, and a closure shown", () =>
  withReport(REVERSE, async (page) => {
    const labels = async () => [...new Set(await texts(page, "#detail .edge text"))];
    assert.deepEqual(await labels(), ["next"]);
    await click(page, "#predicates label", "next");
    assert.deepEqual(await labels(), []);
    await click(page, "#predicates label", "path");
    assert.ok((await labels()).includes("path"));
  }));

test("the keyboard steps through a trace, with the line and the change marked", () =>
  withReport(LEAK, async (page) => {
    assert.match(await text(page, "#findings"), /unreachable.*confirmed/);
    await page.keyboard.press("Home");
    assert.match(await text(page, "#position"), /^step 1 of/);
    for (let step = 0; step < 3; step++) await page.keyboard.press("ArrowRight");
    assert.equal(await text(page, "#step"), "x->next = NULL");
    assert.equal(await text(page, "#program [aria-current]"), "x->next = NULL");
    assert.deepEqual(await texts(page, ".trace .edge.removed text"), ["next"]);
    await page.keyboard.press("ArrowLeft");
    assert.equal(await count(page, ".trace .removed"), 0);
  }));

test("an action opens stage by stage", () =>
  withReport(REVERSE, async (page) => {
    await click(page, ".row.location", "save");
    await (await page.$$(".stages")).at(-1).click();
    const stages = new Set(await texts(page, ".case figcaption"));
    assert.deepEqual(stages, new Set(["focus", "coerce", "discarded by coerce", "update", "blur"]));
    assert.match(await text(page, "figure.verdict"), /==>/);
    await page.keyboard.press("Escape");
    assert.match(await text(page, "#detail h2"), /^At save/);
  }));

for (const program of ["sll/merge", "ring/insert", "dll/insert", "tree/rotate"]) {
  test(`no label of ${program} overlaps another`, () =>
    withReport(["run", `programs/${program}.tvp`], async (page) => {
      const overlaps = await page.$$eval(".row.location", (rows) => {
        const meet = (a, b) =>
          a.left + 2 < b.right &&
          b.left + 2 < a.right &&
          a.top + 3 < b.bottom &&
          b.top + 3 < a.bottom;
        return rows
          .filter((row) => {
            row.click();
            const labels = [...document.querySelectorAll("#detail .heap text:not(:empty)")];
            const boxes = labels.map((label) => label.getBoundingClientRect());
            return boxes.some((box, index) =>
              boxes.slice(0, index).some((other) => meet(box, other)),
            );
          })
          .map((row) => row.textContent);
      });
      assert.deepEqual(overlaps, []);
    }));
}

test("it follows the reader's theme and fits a narrow window", () =>
  withReport(LEAK, async (page) => {
    const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    const light = await paper();
    await page.emulateMediaFeatures([{ name: "prefers-color-scheme", value: "dark" }]);
    assert.notEqual(await paper(), light);
    await page.click("#theme");
    assert.equal(await paper(), light);
    await page.setViewport({ width: 360, height: 700 });
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 360);
  }));

test("a line of C shows its structures, under the names that the program uses", () =>
  withReport(["verify", "tests/hostile/markup.c"], async (page) => {
    await page.click('[data-row="line 0 11"]');
    assert.match(await text(page, "#detail h2"), /^Before line 11/);
    assert.ok((await texts(page, "#detail .edge text")).includes("next"));
    assert.doesNotMatch(await text(page, "#detail .variable text"), /\$/);
  }));

test("a run of a C program moves through its lines, and C text stays text", () => {
  const file = join(scratch, `<img src=x> "a" \\b.c`);
  copyFileSync(join(project, "tests/hostile/markup.c"), file);
  return withReport(["verify", file], async (page) => {
    const line = () => text(page, "#program [aria-current] .number");
    assert.equal(await line(), "12");
    await page.keyboard.press("ArrowLeft");
    assert.equal(await line(), "11");
    assert.match(await text(page, ".trace .variable text"), /\bx\b/);
    assert.equal(await text(page, "#program h2"), file);
    assert.match(await text(page, "#program"), /<\/script><script>alert\(1\)<\/script>/);
    assert.deepEqual([await count(page, "img, b"), await count(page, "script")], [0, 2]);
  });
});

test("an entry of a comparison opens its report", () => {
  const files = ["programs/c/sll/reverse.c", "tests/hostile/markup.c"];
  const domains = ["--domain", "canonical", "--domain", "shape-graph"];
  return withReport(["compare", ...files, ...domains], async (page) => {
    assert.equal(await count(page, "#comparison button"), 4);
    assert.match(await text(page, "#verdict"), /^proved.*reverse\.c/);
    await (await page.$$("#comparison button")).at(-1).click();
    assert.match(await text(page, "#verdict"), /^alarms.*markup\.c/);
    assert.equal(await text(page, "#program h2"), files[1]);
  });
});

test("a comparison plots what each column solves, and its precision against its cost", () => {
  const files = ["reverse", "merge", "last"].map((name) => `programs/c/sll/${name}.c`);
  const name = "<img src=x> graphs";
  const columns = ["--column", "canonical", "--column", `shape-graph --name '${name}'`];
  return withReport(["compare", ...files, ...columns, "--repeat", "2"], async (page) => {
    const plots = await page.$$eval(".plot", (plots) =>
      plots.map((plot) => {
        const frame = plot.getBoundingClientRect();
        const place = (point) => {
          const { x, y, width, height } = point.getBoundingClientRect();
          return { x: (x + width / 2 - frame.x) / frame.width, y: (y + height / 2 - frame.y) / frame.height };
        };
        return [...plot.querySelectorAll(".series")].map((series) =>
          [...series.querySelectorAll(".point")].map(place),
        );
      }),
    );
    const [solved, precision] = plots;
    const totals = await texts(page, "#totals tr:nth-child(2) td");
    assert.deepEqual(totals, ["3 of 3", "1 of 3"]);
    assert.deepEqual(solved.map((points) => points.length), [3, 1]);
    assert.ok(plots.flat(2).every(({ x, y }) => 0 < x && x < 1 && 0 < y && y < 1));
    const climbs = (point, index, all) =>
      index === 0 || (point.x >= all[index - 1].x && point.y < all[index - 1].y);
    assert.ok(solved.every((points) => points.every(climbs)));
    assert.ok(precision[0][0].y < precision[1][0].y, "canonical proves more, and stands higher");
    assert.deepEqual(await texts(page, ".plot:first-child .series text"), ["canonical", name]);
    assert.equal(await count(page, "img"), 0);
    await page.setViewport({ width: 360, height: 700 });
    assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 360);
  });
});

test("a spec's text stays text", () =>
  withReport(["run", "tests/hostile/names.tvp"], async (page) => {
    assert.equal(await text(page, "#findings .alarm .message"), HOSTILE);
    await page.click(".stages");
    assert.match(await text(page, "#detail h2"), /^<script>alert\(1\)<\/script>/);
    assert.deepEqual([await count(page, "img, b"), await count(page, "script")], [0, 2]);
  }));
