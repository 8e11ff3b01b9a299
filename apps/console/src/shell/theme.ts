import { createStore, useStore } from '../ui/store.js';

export const THEMES = ['system', 'light', 'dark'] as const;
export type Theme = (typeof THEMES)[number];

const KEY = 'gatehouse.theme';
const chosen = createStore<Theme>(THEMES.find((theme) => theme === localStorage.getItem(KEY)) ?? 'system');

export const useTheme = (): Theme => useStore(chosen);

export function applyTheme(): void {
  document.documentElement.dataset.theme = chosen.get();
}

export function chooseTheme(theme: Theme): void {
  localStorage.setItem(KEY, theme);
  chosen.set(theme);
  applyTheme();
}
