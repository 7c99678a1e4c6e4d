import { expect, test } from "vitest";
import { builtHints, writtenHints } from "../../support/hints.ts";
import { inTerminal } from "../../support/terminal.ts";
import { BRANCH, bashArguments, inShell, repo, verb, yard } from "./project.ts";

const CTRL_C = "\x03";
/** What a command asks or waits with, and what is typed then. */
const ANSWERS: [RegExp, string, string][] = [
  [/ (rm|destroy)\b/, "[y/N]", "y\r"],
  [/ setup_repo_auth http/, "Token:", "secret\r"],
  [/ pdb /, "Waiting for Odoo", CTRL_C],
  [/ --watch/, "Watching", CTRL_C],
];
/** These get as far as the id, template, team or server that they name, which does not exist here. */
const NAMES_NOTHING = /approve_|cancel_job|update_template|BRANCHYARD_TEAM|setup_repo_auth http/;
/** Each of these takes away something that the earlier ones need. */
const LAST = [" uninstall ", " rm ", " service stop", " service start", " destroy"];
/** One builds an environment of its own, and the other needs a team server. Neither has an argument that could be wrong. */
const LEFT_OUT = ["branchyard demo", "branchyard login"];

const rank = (line: string) => LAST.findIndex((words) => line.includes(words));
const lines = [...new Set([...builtHints(BRANCH), ...writtenHints(BRANCH)].map(({ line }) => line))]
  .filter((line) => !LEFT_OUT.includes(line))
  .toSorted((a, b) => rank(a) - rank(b));

export function hints() {
  test("an error that names a tool is followed by its command", async () => {
    await yard.quick("protect_environment", { env_name: BRANCH });
    const { stderr } = await verb(["rm", "--yes"]);
    expect(await inShell(/For unprotect_environment, run `(.*)`/.exec(stderr)?.[1] ?? "false")).toMatchObject({
      code: 0,
    });
    expect(await yard.quick("get_environment_info", { env_name: BRANCH })).toMatchObject({ protected: false });
  });

  test.each(lines)("%s", async (line) => {
    const terminal = inTerminal("bash", bashArguments(line), { ...yard.variables, BROWSER: "true" }, repo.path);
    const [, question, answer] = ANSWERS.find(([command]) => command.test(line)) ?? [];
    if (answer) await terminal.shows(question).then(() => terminal.type(answer));
    const exitCode = await terminal.exitCode;
    if (NAMES_NOTHING.test(line)) await terminal.shows(/(NotFound|Git)Error: /);
    else if (answer !== CTRL_C) expect(exitCode, terminal.screen()).toBe(0);
  });
}
