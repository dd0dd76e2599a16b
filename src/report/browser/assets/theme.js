// Light and dark. This runs before the first paint, so that the wrong theme never flashes.
/* exported toggleTheme */

const THEME_KEY = "spidey-theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

function toggleTheme() {
  const system = systemIsDark.matches ? "dark" : "light";
  const theme = (document.documentElement.dataset.theme || system) === "dark" ? "light" : "dark";
  // Going back to the system's theme follows the system again.
  const chosen = theme === system ? "" : theme;
  document.documentElement.dataset.theme = chosen;
  try {
    localStorage.setItem(THEME_KEY, chosen);
  } catch {
    // Some browsers give a page on disk no storage. The choice then lasts until it is closed.
  }
}

try {
  document.documentElement.dataset.theme = localStorage.getItem(THEME_KEY) ?? "";
} catch {
  // With no storage, the system decides.
}
