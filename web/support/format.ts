export { messageOf } from "../../server/support/errors.ts";
export { plural } from "../../server/support/text.ts";

const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * 86_400],
  ["month", 30 * 86_400],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];
const relative = new Intl.RelativeTimeFormat("en");

/** Odoo writes its times in UTC without saying so. */
export function parseTime(text: string): Date {
  return new Date(/^[\d-]+[ T][\d:.]+$/.test(text) ? `${text.replace(" ", "T")}Z` : text);
}

export function formatAgo(time: Date, now: number): string {
  const seconds = (now - time.getTime()) / 1000;
  const found = UNITS.find(([, length]) => seconds >= length);
  return found ? relative.format(-Math.floor(seconds / found[1]), found[0]) : "just now";
}

export function formatUntil(time: Date, now: number): string {
  const seconds = (time.getTime() - now) / 1000;
  // The 2% margin makes something that lasts a day still read "in 1 day" a moment after it starts.
  const found = UNITS.find(([, length]) => seconds >= 0.98 * length);
  if (found) return relative.format(Math.round(seconds / found[1]), found[0]);
  return seconds > 0 ? "in under a minute" : "now";
}

export function formatDuration(seconds: number): string {
  if (seconds < 59.95) return `${Math.max(seconds, 0).toFixed(1)} s`;
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

export function formatSize(megabytes: number): string {
  if (megabytes < 1023.5) return `${megabytes < 10 ? Number(megabytes.toFixed(1)) : Math.round(megabytes)} MB`;
  return `${Number((megabytes / 1024).toFixed(1))} GB`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1023.5 * 1024 ? `${Math.round(bytes / 1024)} KB` : formatSize(bytes / 2 ** 20);
}

export function formatPercent(value: number): string {
  return `${value < 10 ? Number(value.toFixed(1)) : Math.round(value)}%`;
}

export function sentenceCase(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** The service treats an empty string as "unchanged", so a list that can be cleared is sent as an array. */
export function splitList(text = ""): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}
