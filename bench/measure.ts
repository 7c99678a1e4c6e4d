import { setTimeout as sleep } from "node:timers/promises";
import { sendToOdoo } from "../server/drivers/odoo/http.ts";

export async function seconds(work: () => Promise<unknown>) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function median(values: number[]) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The margin is that of a 95 % confidence interval, which holds from about 30 values on. */
export function meanWithMargin(values: number[]) {
  const sum = (terms: number[]) => terms.reduce((a, b) => a + b, 0);
  const mean = sum(values) / values.length;
  const variance = sum(values.map((value) => (value - mean) ** 2)) / (values.length - 1);
  return { mean, margin: 2 * Math.sqrt(variance / values.length) };
}

export async function medianSeconds(count: number, work: () => Promise<unknown>) {
  const times: number[] = [];
  while (times.length < count) times.push(await seconds(work));
  return median(times);
}

/** Asks until the page holds the text, for at most two minutes. */
export async function served(url: string, text: string) {
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await sleep(25)) {
    if (String((await sendToOdoo(url))?.body).includes(text)) return;
  }
  throw new Error(`${url} never showed "${text}"`);
}
