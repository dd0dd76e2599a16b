import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { arrowsOf, assertOnToken, boxOfToken, clickToken, folderOf, open, reportOn, shows, spidey } from "./harness.mjs";

const stock = `(define-library (shop stock)
  (export lookup)
  (import (scheme base))
  (begin
    (define (lookup key)
      (assq key '((tea . 3))))))
`;
// Tabs, wide and astral characters stand before the tokens that arrows must meet.
const main = `(import (scheme base) (scheme read) (shop stock))
(define label "🕷🕸") (define entry (lookup (if (read) 'tea 'jam)))


\t(list "茶😀" (cdr entry))
(define-record-type ticket (make-ticket) ticket?)
(define count 42)
(define either (if (read) count (make-ticket)))
(list either)
(car (read))
(define (broken)
  (vector-ref "text"
              0))
(if (read) (broken))
`;
const shop = reportOn({ "shop/stock.sld": stock, "main.scm": main });

const excerpts = (page) => page.locator(".relatives .excerpt").allTextContents();
const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

async function openWarning(t) {
  const { page } = await open(t, shop);
  await page.locator("#overview .findings a", { hasText: "cdr" }).click();
  await shows(page, "#path", "main.scm");
  return page;
}

test("the overview lists errors, then warnings, and unproved checks on request", async (t) => {
  const { page, requests } = await open(t, shop);
  const listed = () => page.locator("#overview .findings .glyph").evaluateAll((all) => all.map((each) => each.ariaLabel));
  assert.deepEqual(await listed(), ["error", "warning"]);
  await press(page, "List 1 unproved check");
  assert.deepEqual(await listed(), ["error", "warning", "unproved"]);
  assert.deepEqual(requests.filter((url) => /\/(file-\d+|flow)\.js$/.test(url)), []);
});

test("a module stands above those it needs, and leads to its source", async (t) => {
  const { page } = await open(t, shop);
  const [client, library] = ["main.scm", "(shop stock)"].map((name) => page.locator(".module text", { hasText: name }));
  assert.ok((await client.boundingBox()).y < (await library.boundingBox()).y);
  await library.click();
  await shows(page, "#path", "shop/stock.sld");
});

test("verdicts differ by more than colour", async (t) => {
  const { page } = await open(t, shop, "#main.scm");
  const styles = new Set();
  for (const [verdict, text] of Object.entries({ safe: "lookup", unproved: "car", warning: "cdr", error: "vector-ref" })) {
    await shows(page, `.coloured .mark.${verdict}`, text);
    styles.add(await page.locator(`.coloured .${verdict}`).first().evaluate((mark) => getComputedStyle(mark).textDecorationStyle));
    assert.ok(await page.locator(`.gutter .glyph.${verdict}`).count());
  }
  assert.equal(styles.size, 4);
  const [mark, token] = [await page.locator(".coloured .warning").boundingBox(), await boxOfToken(page, "cdr")];
  assert.ok(Math.abs(mark.x - token.x) < 1 && Math.abs(mark.y - token.y) < 1);
});

test("a finding's arrows run from token to token", async (t) => {
  const page = await openWarning(t);
  const arrows = await arrowsOf(page, ".arrow:not(.crossing)");
  await assertOnToken(page, arrows[0].start, "(lookup (if", "(lookup");
  await assertOnToken(page, arrows[0].end, "define entry", "entry");
  await assertOnToken(page, arrows.at(-1).end, "(cdr entry", "(cdr");
  const [incoming] = await arrowsOf(page, ".crossing");
  await assertOnToken(page, incoming.end, "(lookup (if", "(lookup");
});

test("a click on an arrow goes to its other end", async (t) => {
  const page = await openWarning(t);
  const { nearStart, nearEnd } = (await arrowsOf(page, ".arrow:not(.crossing)")).at(-1);
  await page.mouse.click(nearEnd.x, nearEnd.y);
  await shows(page, "#expression .excerpt", "entry");
  await page.mouse.click(nearStart.x, nearStart.y);
  await shows(page, "#expression .excerpt", "(cdr entry)");
});

test("steps and signposts cross files, and the back button returns", async (t) => {
  const page = await openWarning(t);
  await page.keyboard.press("]");
  await shows(page, "#path", "shop/stock.sld");
  await shows(page, ".trace [aria-current] .number", "1");
  await assertOnToken(page, (await arrowsOf(page, ".crossing"))[0].start, "(assq key", "(assq");
  await page.locator(".signpost", { hasText: "to main.scm:2" }).click();
  await shows(page, "#path", "main.scm");
  await shows(page, ".signpost text", "from stock.sld:6");
  await page.goBack();
  await shows(page, "#path", "shop/stock.sld");
  await page.keyboard.press("[");
  await shows(page, "#expression .excerpt", "(cdr entry)");
});

test("a click gives the innermost type, or a mark's finding", async (t) => {
  const { page } = await open(t, shop, "#main.scm");
  await clickToken(page, "count (make", "count");
  await shows(page, "#expression .excerpt", "count");
  await shows(page, "#expression .type", "integer");
  await press(page, "Enclosing");
  await shows(page, "#expression .excerpt", "(if (read) count (make-ticket))");
  await clickToken(page, "'jam");
  await shows(page, "#expression .type", "'jam");
  await clickToken(page, "cdr entry", "entry");
  await shows(page, "#expression .excerpt", "entry");
  await clickToken(page, "cdr");
  await page.locator("#finding .verdict.warning").waitFor();
  await press(page, "Close the finding");
  await page.locator("#finding").waitFor({ state: "hidden" });
});

test("value flow goes both ways, and can be filtered and cleared", async (t) => {
  const { page } = await open(t, shop, "#main.scm:9:7");
  await press(page, "Parents");
  await shows(page, ".relatives .where", "main.scm:8:9");
  const [parent, ...others] = await arrowsOf(page);
  assert.deepEqual(others, []);
  await assertOnToken(page, parent.start, "define either", "either");
  await assertOnToken(page, parent.end, "list either", "either");

  await press(page, "Ancestors");
  await shows(page, ".relatives .excerpt", "42");
  assert.ok((await excerpts(page)).includes("(make-ticket)"));
  await press(page, "ticket");
  await shows(page, ".chips [aria-pressed=true]", "ticket");
  assert.ok((await excerpts(page)).includes("(make-ticket)"));
  assert.ok(!(await excerpts(page)).includes("42"));
  await press(page, "all values");
  await press(page, "integer");
  await press(page, "Path to source");
  await page.locator("#flow h2", { hasText: "Path to source" }).waitFor();
  assert.equal((await excerpts(page)).at(-1), "42");

  await page.locator(".relatives a").last().click();
  await shows(page, "#expression .excerpt", "42");
  await press(page, "Children");
  await shows(page, ".relatives .where", "main.scm:7:9");
  assert.deepEqual(await excerpts(page), ["count"]);
  await press(page, "Descendants");
  await shows(page, ".relatives .where", "main.scm:9:7");
  await press(page, "Clear");
  await page.locator(".arrow").first().waitFor({ state: "detached" });
});

test("too many arrows are capped, and the page says so", async (t) => {
  const report = reportOn({ "main.scm": `(define x (read))\n${"(display x)\n".repeat(200)}` });
  const { page } = await open(t, report, "#main.scm:1:9");
  await press(page, "Children");
  await page.locator(".capped").waitFor();
  await shows(page, "#flow .tag", "200 places");
  assert.equal(await page.locator(".arrow").count(), 150);
});

test("keys move through findings and expressions", async (t) => {
  const { page } = await open(t, shop);
  for (const [key, selector, text] of [
    ["n", "#finding-position", "1 of 2"],
    ["n", "#finding-position", "2 of 2"],
    ["u", "#finding-position", "3 of 3"],
    ["p", "#expression .excerpt", "(car (read))"],
    ["Escape", "#finding-position", "3 findings"],
    ["k", "#expression .excerpt", "(list either)"],
    ["l", "#expression .excerpt", "either"],
    ["1", ".relatives .where", "main.scm:8:9"],
    ["e", "#expression .excerpt", "(list either)"],
    ["o", "#overview h2", "Findings"],
    ["?", "#keys dd", "Next and previous step"],
  ]) {
    await page.keyboard.press(key);
    await shows(page, selector, text);
  }
  await page.keyboard.press("Escape");
  await page.locator("#help").waitFor({ state: "hidden" });
});

test("links name a place, a finding or a step", async (t) => {
  const { page } = await open(t, shop, "#main.scm:7:16");
  await shows(page, "#expression .excerpt", "42");
  await page.goto(page.url().replace(/#.*/, "#finding=1&step=1"));
  await shows(page, "#path", "shop/stock.sld");
  await page.keyboard.press("]");
  await shows(page, ".trace [aria-current] .number", "2");
  await page.reload();
  await shows(page, ".trace [aria-current] .number", "2");
  await page.goto(page.url().replace(/#.*/, "#main.scm:999:999&finding=99"));
  await shows(page, "#finding-position", "2 findings");
  await page.goto(page.url().replace(/#.*/, "#gone%.scm:1:1"));
  await page.locator("#problem", { hasText: "not in this report" }).waitFor();
});

test("the theme follows the system until it is switched", async (t) => {
  const { page } = await open(t, shop, "", { colorScheme: "dark" });
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128);
  assert.equal(await isDark(), true);
  await press(page, "Switch between light and dark");
  assert.equal(await isDark(), false);
  await page.reload();
  assert.equal(await isDark(), false);
});

test("a narrow window holds the source and the panel", async (t) => {
  const { page } = await open(t, shop, "#finding=1", { viewport: { width: 360, height: 700 } });
  for (const selector of ["#source", "#panel"]) {
    const { x, y, width, height } = await page.locator(selector).boundingBox();
    assert.ok(x >= 0 && x + width <= 360 && height > 150 && y + height <= 701, selector);
  }
});

test("markup in source and in file names stays text", async (t) => {
  const name = "<img src=x onerror=alert(1)> & #%:2.scm";
  const text = `; </script><img src=x>\n(car '|<img src=x>|)\n(display "<b>bold</b>")\n`;
  const { page } = await open(t, reportOn({ [name]: text }));
  await page.locator("#overview .findings a").click();
  await page.reload();
  await shows(page, "#path", name);
  assert.equal(await page.locator(".plain").textContent(), text);
  await clickToken(page, "'|<img");
  await page.locator("#expression .type", { hasText: "<img src=x>" }).waitFor();
  assert.equal(await page.locator("img, b").count(), 0);
});

test("files that are empty or have syntax errors are shown", async (t) => {
  const { page } = await open(t, reportOn({ "empty.scm": "", "open.scm": '(define (f x)\n  (display "never closed\n' }));
  await page.locator("#overview .findings a").first().click();
  await page.locator(".coloured .mark.error").first().waitFor();
  await page.locator("#files a", { hasText: "empty.scm" }).click();
  await shows(page, "#path", "empty.scm");
  await page.keyboard.press("j");
});

test("a trace passes through a library that has no source", async (t) => {
  const shipped = folderOf({});
  spidey("pack", folderOf({ "shop/stock.sld": stock }), "-o", shipped);
  const { page } = await open(t, reportOn({ "main.scm": main }, "-I", shipped), "#finding=1&step=1");
  await shows(page, "#source .empty", "The source of this file is not in the report.");
  await page.keyboard.press("[");
  await shows(page, "#expression .excerpt", "(cdr entry)");
});

test("a missing data file is named", async (t) => {
  const report = reportOn({ "main.scm": "(display 1)\n" });
  rmSync(join(report, "spidey-data/file-0.js"));
  const { page } = await open(t, report);
  await page.locator("tbody a").click();
  await page.locator("#problem", { hasText: "file-0.js" }).waitFor();
});

test("a long file is all there, and is decorated near the viewport only", async (t) => {
  const text = `(define far 7)\n${"; filler\n".repeat(5000)}(car far)\n`;
  const { page } = await open(t, reportOn({ "long.scm": text }), "#long.scm");
  await page.locator(".decorated").first().waitFor();
  assert.equal((await page.locator(".plain").allTextContents()).join(""), text);
  assert.equal(await page.locator(".coloured .mark.error").count(), 0);
  await page.keyboard.press("n");
  await shows(page, ".coloured .mark.error", "car");
  await assertOnToken(page, (await arrowsOf(page)).at(-1).end, "(car far", "(car");
  assert.ok((await page.locator(".decorated").count()) < (await page.locator(".chunk").count()) / 10);
});
