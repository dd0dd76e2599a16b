// Builds elements. Strings only ever become text nodes.
/* exported VERDICTS, html, svg, byId, fill, button, prose, counted, glyph, pagedList, announce */

/** @typedef {Record<string, string | number | boolean | null>} Attributes Those that are null are left out. */
/** @typedef {Node | string | null | false} Child */

/** @type {Verdict[]} From best to worst. */
const VERDICTS = ["safe", "unproved", "warning", "error"];

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {T}
 */
function furnished(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null) element.setAttribute(name, String(value));
  }
  for (const child of children) {
    if (child) element.append(child);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function html(tag, attributes = {}, ...children) {
  return furnished(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[Tag]}
 */
function svg(tag, attributes = {}, ...children) {
  return furnished(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** @param {string} id @returns {HTMLElement} */
function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}

/**
 * Replaces what an element holds. The focus passes to the new element with the same `data-key`.
 * @param {HTMLElement} element
 * @param {Child[]} children
 */
function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement?.getAttribute("data-key");
  element.replaceChildren();
  furnished(element, {}, children);
  const heir = key && element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (heir instanceof HTMLElement) heir.focus({ preventScroll: true });
}

/** @param {string} label @param {() => void} action @param {Attributes} attributes @returns {HTMLButtonElement} */
function button(label, action, attributes = {}) {
  const element = html("button", { "data-key": label, ...attributes }, label);
  element.addEventListener("click", action);
  return element;
}

/** Sets what a message has in backquotes as code. @param {string} message @returns {Child[]} */
function prose(message) {
  return message.split(/`([^`]+)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));
}

/** @param {number} count @param {string} noun @returns {string} */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {Verdict} verdict @returns {HTMLElement} */
function glyph(verdict) {
  return html("span", { class: `glyph ${verdict}`, role: "img", "aria-label": verdict });
}

/**
 * A list that grows on request, since there may be thousands of items.
 * @template T
 * @param {string} className
 * @param {T[]} items
 * @param {number} pageSize
 * @param {(item: T) => HTMLElement} render
 * @returns {HTMLElement}
 */
function pagedList(className, items, pageSize, render) {
  const list = html("ul", { class: className });
  const addPage = () => {
    const page = items.slice(list.children.length, list.children.length + pageSize).map(render);
    list.append(...page.map((item) => html("li", {}, item)));
    const left = items.length - list.children.length;
    more.textContent = `Show more (${left.toLocaleString("en")} left)`;
    more.hidden = left === 0;
    return page;
  };
  const more = button("Show more", () => addPage()[0].focus(), { class: "more" });
  addPage();
  return html("div", {}, list, more);
}

/** Tells a screen reader. @param {string} message */
function announce(message) {
  byId("announcement").textContent = message;
}
