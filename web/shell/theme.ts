import { effect, signal } from "@preact/signals";

const THEMES = ["system", "dark", "light"] as const;
const STORAGE_KEY = "branchyard.theme";

export const theme = signal(THEMES.find((each) => each === localStorage.getItem(STORAGE_KEY)) ?? "system");

effect(() => {
  document.documentElement.dataset.theme = theme.value;
});

export function cycleTheme(): void {
  theme.value = THEMES[THEMES.indexOf(theme.value) + 1] ?? "system";
  localStorage.setItem(STORAGE_KEY, theme.value);
}
