// Starts the page, and connects its keys, buttons and links.

/** @typedef {{meaning: string, keys: Record<string, () => void>}} Shortcut */

/** @param {ReportBrowser} browser @param {HTMLDialogElement} help @returns {Shortcut[]} */
function shortcutsOf(browser, help) {
  /** @type {(meaning: string, forward: string, back: string, move: (direction: 1 | -1) => void) => Shortcut} */
  const pair = (meaning, forward, back, move) => ({ meaning, keys: { [forward]: () => move(1), [back]: () => move(-1) } });
  return [
    pair("Next and previous finding", "n", "p", (direction) => browser.findingBy(direction)),
    pair("Next and previous step", "]", "[", (direction) => browser.stepBy(direction)),
    pair("Next and previous expression", "l", "h", (direction) => browser.moveSelection(direction, "expression")),
    pair("Next and previous line", "j", "k", (direction) => browser.moveSelection(direction, "line")),
    { meaning: "Enclosing expression", keys: { e: () => browser.selectEnclosing() } },
    ...RELATIONS.map(({ relation, label }, index) => ({ meaning: label, keys: { [index + 1]: () => browser.follow(relation) } })),
    { meaning: "Clear the arrows, then the selection", keys: { Escape: () => browser.clear() } },
    { meaning: "Include unproved checks", keys: { u: () => browser.listUnproved() } },
    { meaning: "Overview", keys: { o: () => browser.go(routeTo(null)) } },
    { meaning: "Light or dark", keys: { t: toggleTheme } },
    { meaning: "This help", keys: { "?": () => help.showModal() } },
  ];
}

/** @param {ReportBrowser} browser @param {HTMLDialogElement} help */
function connectKeys(browser, help) {
  const shortcuts = shortcutsOf(browser, help);
  for (const { meaning, keys } of shortcuts) {
    const caps = Object.keys(keys).map((key) => html("kbd", {}, key.replace("Escape", "Esc")));
    byId("keys").append(html("dt", {}, ...caps), html("dd", {}, meaning));
  }
  const actions = new Map(shortcuts.flatMap(({ keys }) => Object.entries(keys)));
  addEventListener("keydown", (event) => {
    // Many layouts need AltGr or Option for the brackets.
    const isBracket = "[]".includes(event.key) && event.altKey;
    const isModified = event.metaKey || ((event.ctrlKey || event.altKey) && !isBracket);
    const action = actions.get(event.key);
    if (!action || isModified || help.open || !byId("with-keys").matches(":checked")) return;
    event.preventDefault();
    action();
  });
}

/** @param {ProjectReport} report */
function start(report) {
  const browser = new ReportBrowser(report);
  const help = /** @type {HTMLDialogElement} */ (byId("help"));
  connectKeys(browser, help);
  byId("previous-finding").addEventListener("click", () => browser.findingBy(-1));
  byId("next-finding").addEventListener("click", () => browser.findingBy(1));
  byId("with-unproved").addEventListener("change", () => browser.listUnproved());
  byId("theme").addEventListener("click", toggleTheme);
  byId("show-help").addEventListener("click", () => help.showModal());
  byId("close-help").addEventListener("click", () => help.close());
  addEventListener("hashchange", () => browser.open(location.hash));
  // A link to where we are changes no hash, but should still scroll back there.
  addEventListener("click", ({ target }) => {
    if (target instanceof Element && target.closest("a")?.getAttribute("href") === location.hash) browser.open(location.hash);
  });
  browser.open(location.hash);
}

ProjectReport.load().then(start).catch(showProblem);
