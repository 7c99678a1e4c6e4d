import { effect, signal } from "@preact/signals";

const THEMES = ["system", "dark", "light"] as const;
const KEY = "branchyard.theme";

export const theme = signal(THEMES.find((known) => known === localStorage.getItem(KEY)) ?? "system");

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

export function nextTheme(): void {
  theme.value = THEMES[THEMES.indexOf(theme.value) + 1] ?? "system";
  localStorage.setItem(KEY, theme.value);
}
