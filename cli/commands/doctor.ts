import { DOCTOR_ADVICE } from "../../server/drivers/docker/connection.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { DEFAULT_SETTINGS, loadSettings } from "../../server/drivers/home/settings.ts";
import type { Runtime } from "../../server/drivers/runtime/runtime.ts";
import { messageOf } from "../../server/support/errors.ts";
import { table } from "../../server/tools/text/layout.ts";
import type { Check, CheckContext } from "../doctor/check.ts";
import { CLIENT_CHECKS, CLUSTER_CHECKS, MACHINE_CHECKS } from "../doctor/checks.ts";
import { runtimeOf } from "../host.ts";
import { type OutputOptions, printResult } from "../output.ts";
import { chosenServer } from "../server-choice.ts";

interface CheckResult {
  name: string;
  ok: boolean;
  /** For a failed check, this holds the cause and its fix. */
  detail: string;
  note?: true;
}

export async function doctor(options: OutputOptions): Promise<void> {
  const context = createContext(Home.locate());
  const checks: CheckResult[] = [];
  const hasPassed = (name: string): boolean => checks.some((each) => each.name === name && each.ok);
  for (const check of await checksFor(context)) {
    const result = (check.needs ?? []).every(hasPassed) && (await runCheck(check, context));
    if (result) checks.push(result);
  }

  context.close();
  const ok = checks.every((each) => each.ok);
  const rows = checks.map((each) => [
    each.note ? "note" : each.ok ? "ok" : "FAIL",
    each.name,
    each.detail.replaceAll("\n", " "),
  ]);
  printResult({ result: { ok, checks }, text: table(rows) }, options);
  if (!ok) process.exitCode = 1;
}

async function checksFor({ home, settings }: CheckContext): Promise<Check[]> {
  if (chosenServer(home).url) return CLIENT_CHECKS;
  return (await settings().catch(() => undefined))?.runtime === "kubernetes" ? CLUSTER_CHECKS : MACHINE_CHECKS;
}

function createContext(home: Home): CheckContext & { close(): void } {
  let opened: Runtime | undefined;
  let connected: Promise<Runtime> | undefined;
  const connect = async (): Promise<Runtime> => {
    // Settings that cannot be read have a check of their own.
    opened = await runtimeOf(home, await loadSettings(home).catch(() => DEFAULT_SETTINGS));
    await opened.connect();
    return opened;
  };
  return {
    home,
    settings: () => loadSettings(home),
    runtime: () => (connected ??= connect()),
    close: () => opened?.close(),
  };
}

async function runCheck({ name, run }: Check, context: CheckContext): Promise<CheckResult | undefined> {
  try {
    const found = await run(context);
    if (!found) return undefined;
    return typeof found === "string"
      ? { name, ok: true, detail: found }
      : { name, ok: true, detail: found.note, note: true };
  } catch (error) {
    return { name, ok: false, detail: messageOf(error).replace(`\n${DOCTOR_ADVICE}`, "") };
  }
}
