/** The system's theme, until the user picks the other. */

export function restoreTheme(): void {
  const theme = localStorage.getItem("theme");
  if (theme) document.documentElement.dataset.theme = theme;
}

export function toggleTheme(): void {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  localStorage.setItem("theme", (document.documentElement.dataset.theme ?? system) === "dark" ? "light" : "dark");
  restoreTheme();
}
