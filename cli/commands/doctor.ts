import { DOCTOR_ADVICE } from "../../server/drivers/docker/connection.ts";
import { Home } from "../../server/drivers/home/home.ts";
import { loadSettings } from "../../server/drivers/home/settings.ts";
import type { Runtime } from "../../server/drivers/runtime/runtime.ts";
import { messageOf } from "../../server/support/errors.ts";
import { table } from "../../server/tools/text/layout.ts";
import type { Check, CheckContext } from "../doctor/check.ts";
import { CLIENT_CHECKS, MACHINE_CHECKS } from "../doctor/checks.ts";
import { engineOf } from "../host.ts";
import { type OutputOptions, printResult } from "../output.ts";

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
  for (const check of process.env.BRANCHYARD_URL ? CLIENT_CHECKS : MACHINE_CHECKS) {
    const result = (check.needs ?? []).every(hasPassed) && (await runCheck(check, context));
    if (result) checks.push(result);
  }

  const ok = checks.every((each) => each.ok);
  const rows = checks.map((each) => [
    each.note ? "note" : each.ok ? "ok" : "FAIL",
    each.name,
    each.detail.replaceAll("\n", " "),
  ]);
  printResult({ result: { ok, checks }, text: table(rows) }, options);
  if (!ok) process.exitCode = 1;
}

function createContext(home: Home): CheckContext {
  let connected: Promise<Runtime> | undefined;
  const connect = async (): Promise<Runtime> => {
    const { runtime } = engineOf(home);
    await runtime.connect();
    return runtime;
  };
  return { home, settings: () => loadSettings(home), runtime: () => (connected ??= connect()) };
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
