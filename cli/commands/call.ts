import { Home } from "../../server/drivers/home/home.ts";
import { runningService } from "../background.ts";
import { readCallArguments } from "../call-arguments.ts";
import { callShapes } from "../call-shapes.ts";
import { Client } from "../client.ts";
import { askForSecret, runTool } from "../output.ts";
import { TRANSFERS } from "../transfers.ts";

// The catalogue is loaded on demand, because loading it takes longer than most calls do.
const catalogue = (): Promise<typeof import("./tools.ts")> => import("./tools.ts");

export async function call(words: string[]): Promise<void> {
  const end = words.includes("--") ? words.indexOf("--") : words.length;
  const has = (flag: string): boolean => words.slice(0, end).includes(flag);
  const options = { json: has("--json") };
  const [name, ...rest] = words.filter((word, at) => at >= end || word !== "--json");
  if (name === undefined) return (await catalogue()).listTools(options);
  if (has("--help")) return (await catalogue()).showTool(name);
  const shape = callShapes().find((each) => each.name === name) ?? (await catalogue()).requireShape(name);
  const args = readCallArguments(shape, rest);
  if (name === "setup_repo_auth" && !args.token && /^https?:[^@]*$/.test(String(args.repo_url)))
    args.token = await askForSecret("Token:");
  // An invalid call should not start the service or upload a file. In other cases the service validates it.
  const transfer = TRANSFERS[name];
  if (transfer || !(await runningService(Home.locate()))) (await catalogue()).checkArguments(name, args);
  await (transfer ?? runTool)(await Client.connect(), name, args, options);
}
