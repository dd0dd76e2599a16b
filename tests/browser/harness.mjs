// Writes a project, has spidey report on it, and opens the report from disk in Chromium.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { after, before } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const binary = resolve(process.env.SPIDEY ?? "target/debug/spidey");
const scratch = mkdtempSync(join(tmpdir(), "spidey-browser-"));
let browser;

before(async () => {
  const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  assert.ok(executablePath, "chromium is not on PATH");
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu"] });
});

after(async () => {
  await browser?.close();
  rmSync(scratch, { recursive: true, force: true });
});

export function spidey(...words) {
  const { status, stderr, error } = spawnSync(binary, words, { encoding: "utf8" });
  assert.ok(status === 0 || status === 1, `spidey ${words.join(" ")}: ${error ?? stderr}`);
}

export function folderOf(files) {
  const folder = mkdtempSync(join(scratch, "folder-"));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

export function reportOn(files, ...options) {
  const output = folderOf({});
  spidey("report", folderOf(files), "--no-cache", "-o", output, ...options);
  return output;
}

/** The test fails if the page throws, breaks its content policy, or asks for anything outside the report. */
export async function open(test, report, hash = "", options = {}) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 800 }, ...options });
  const [requests, complaints] = [[], []];
  const root = `${pathToFileURL(report)}/`;
  page.on("request", (request) => requests.push(request.url()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && complaints.push(message.text()));
  test.after(async () => {
    await page.close();
    assert.deepEqual(complaints, []);
    assert.deepEqual(requests.filter((url) => !url.startsWith(root)), []);
  });
  await page.goto(`${root}index.html${hash}`);
  await page.locator("main:visible").waitFor();
  return { page, requests };
}

/** Waits for an element whose whole text is this. */
export async function shows(page, selector, text) {
  const exactly = new RegExp(`^${text.replace(/[^\w ]/g, "\\$&")}$`);
  await page.locator(selector).filter({ hasText: exactly }).first().waitFor();
}

/** Where a token is on the screen. It is the first in `context`, which is found by searching the shown text. */
export function boxOfToken(page, context, token = context) {
  return page.evaluate(([context, token]) => {
    const text = [...document.querySelectorAll(".plain")].find((each) => each.textContent.includes(context)).firstChild;
    const start = text.data.indexOf(context) + context.indexOf(token);
    const range = new Range();
    range.setStart(text, start);
    range.setEnd(text, start + token.length);
    return range.getBoundingClientRect().toJSON();
  }, [context, token]);
}

export async function clickToken(page, context, token) {
  const { left, top, height } = await boxOfToken(page, context, token);
  await page.mouse.click(left + 3, top + height / 2);
}

/** Points of each arrow on the screen. */
export function arrowsOf(page, selector = ".arrow") {
  return page.locator(`${selector} .shaft`).evaluateAll((shafts) =>
    shafts.map((shaft) => {
      const at = (part) => shaft.getPointAtLength(part * shaft.getTotalLength()).matrixTransform(shaft.getScreenCTM());
      const [start, nearStart, nearEnd, end] = [0, 0.3, 0.7, 1].map(at).map(({ x, y }) => ({ x, y }));
      return { start, nearStart, nearEnd, end };
    }),
  );
}

export async function assertOnToken(page, { x, y }, context, token) {
  const { left, right, top, bottom } = await boxOfToken(page, context, token);
  const isOn = Math.abs(x - (left + right) / 2) < 1 && top - 4 <= y && y <= bottom + 4;
  assert.ok(isOn, `${x},${y} is not on ${token} at ${left}..${right},${top}..${bottom}`);
}
