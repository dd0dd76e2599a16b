// Colours Scheme. It takes any text, since a file may have syntax errors.
/* exported TOKEN_CLASSES, tokenClassesOf */

const TOKEN_CLASSES = ["", "bracket", "comment", "string", "constant", "keyword", "defined"];

const SYNTACTIC_KEYWORDS = new Set(
  `=> and begin case case-lambda cond cond-expand delay delay-force do else export guard if import include include-ci
  lambda let let* let*-values let-syntax let-values letrec letrec* letrec-syntax or parameterize quasiquote quote set!
  syntax-rules unless unquote unquote-splicing when`.split(/\s+/),
);

/** @param {string} text @param {number} start @returns {number} */
function endOfBlockComment(text, start) {
  const delimiters = /#\||\|#/g;
  delimiters.lastIndex = start;
  for (let depth = 0, match; (match = delimiters.exec(text)); ) {
    depth += match[0] === "#|" ? 1 : -1;
    if (depth === 0) return delimiters.lastIndex;
  }
  return text.length;
}

/** @param {string} token @param {string} previous @param {boolean} namesDefinition @returns {string} */
function classOfToken(token, previous, namesDefinition) {
  if (/^(;|#[|;])/.test(token)) return "comment";
  if (token[0] === '"') return "string";
  if (/^([()[\]'`]|,@?|#(u8)?\()$/.test(token)) return "bracket";
  if (previous === "'" || /^(#|[+-]?\.?\d[\d./e+-]*i?$)/.test(token)) return "constant";
  if (previous === "(" && (SYNTACTIC_KEYWORDS.has(token) || /^define(-|$)/.test(token))) return "keyword";
  return namesDefinition ? "defined" : "";
}

/** @param {string} text @returns {Uint8Array} For each UTF-16 unit, an index into `TOKEN_CLASSES`. */
function tokenClassesOf(text) {
  const tokens =
    /;[^\n]*|#[|;]|"[^"\\]*(?:\\[^][^"\\]*)*"?|\|[^|\n]*\||#(?:u8)?\(|,@|[()[\]'`,]|(?:#\\[^])[^\s()[\]";]*|[^\s()[\]";]+/g;
  const classes = new Uint8Array(text.length);
  let previous = "";
  let namesDefinition = false;
  /** @type {number | null} How many brackets are open in a datum that `#;` comments out. */
  let skippedDepth = null;
  for (let match; (match = tokens.exec(text)); ) {
    const token = match[0];
    if (token === "#|") tokens.lastIndex = endOfBlockComment(text, match.index);
    let name = classOfToken(token, previous, namesDefinition);
    if (skippedDepth !== null && name !== "comment") {
      if (name === "bracket") skippedDepth += Number(/[([]/.test(token)) - Number(/[)\]]/.test(token));
      if (skippedDepth <= 0 && !/^['`,]/.test(token)) skippedDepth = null;
      name = "comment";
    }
    if (token === "#;") skippedDepth ??= 0;
    classes.fill(TOKEN_CLASSES.indexOf(name), match.index, tokens.lastIndex);
    if (token !== "(") namesDefinition = name === "keyword" && /^define(?!-library|-values)/.test(token);
    previous = token;
  }
  return classes;
}
