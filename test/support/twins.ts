import { expect } from "vitest";
import { dumpDatabase } from "./database-dump.ts";
import type { Files } from "./memory-tree.ts";
import { signIn } from "./odoo.ts";
import { type Changes, Repo } from "./repo.ts";
import { Yard } from "./yard.ts";

const IMAGE = process.env.BRANCHYARD_TEST_IMAGE;
export const MAJOR = Number(/:(\d+)/.exec(IMAGE ?? "")?.[1] ?? 19);
const PAGES = ["/library/ping", "/library/welcome", "/library/probe"];

/** The fixtures are written for Odoo 19. */
function forThisVersion(content: Files[string]): string | Buffer {
  if (typeof content !== "string" || MAJOR === 19) return content as string | Buffer;
  const constraint = (_: string, name: string, rest: string) => `    _sql_constraints = [("${name}", ${rest})]`;
  const text = content
    .replaceAll(/(["'])19\.0\./g, `$1${MAJOR}.0.`)
    .replaceAll(/^ {4}_(\w+) = models\.Constraint\((.*)\)$/gm, constraint);
  return MAJOR === 18 ? text : text.replaceAll(/(<\/?|>)list\b/g, "$1tree");
}

/** Before 18, Odoo's own upgrade may delete the record of an unchanged constraint, and make it again the next time. */
const isCompared = (line: string) =>
  MAJOR >= 18 || !/^ir_model_(constraint .*"type":"u"|data .*"model":"ir\.model\.constraint")/.test(line);

/** Two environments of one branch. One takes every shortcut that it may, and the other is given `full`. */
export class Twins {
  readonly yard = new Yard();
  private readonly repo = Repo.create({});
  private sides: { env_name: string; direct_url: string; database: string }[] = [];
  private readonly sessions = new Map<string, Awaited<ReturnType<typeof signIn>>>();
  /** What both serve. */
  files: Files = {};

  async create(files: Files) {
    const { yard, repo } = this;
    this.commit(files);
    this.files = files;
    const source = { template_name: "twins", repo_url: repo.path };
    await yard.call("init_template", { ...source, modules: "library_shop", languages: "fr_FR", odoo_image: IMAGE });
    this.sides = await Promise.all(
      ["quick", "full"].map((env_name) => yard.call("create_environment", { ...source, branch: "main", env_name })),
    );
  }

  /** Deploys the files both ways, and expects the same outcome. Returns how the quick side did it, or "failed: …". */
  async deploy(files: Files, label: string): Promise<string> {
    this.commit(files);
    const [quick, full] = await this.onBoth(({ env_name }) =>
      this.yard.as(this.yard.home.ownerToken(), "pull_and_apply", { env_name, full: env_name === "full" }),
    );
    expect([quick.ok, quick.result?.action], `${label}: ${quick.error ?? full.error}`).toEqual([
      full.ok,
      full.result?.action,
    ]);
    if (quick.ok) this.files = files;
    expect(full.result?.applied_by ?? "").not.toMatch(/^(swap|partial_upgrade)/);
    const outcome = quick.ok ? (quick.result.applied_by ?? "none") : `failed: ${quick.error}`;
    if (!/^(none|refresh)/.test(outcome)) expect(await this.differences(), `${label} (${outcome})`).toEqual([]);
    return outcome;
  }

  /** What only one of the two has, in its schema, its records or its answers. */
  async differences(): Promise<string[]> {
    const [quick, full] = await this.onBoth(async (side) => [
      ...(await this.answers(side)),
      ...(await dumpDatabase(this.yard, side.database)).filter(isCompared),
    ]);
    const onlyIn = (side: string, own: string[], other: string[]) => {
      const counts = new Map<string, number>();
      for (const line of other) counts.set(line, (counts.get(line) ?? 0) + 1);
      return own
        .filter((line) => Number(counts.set(line, (counts.get(line) ?? 0) - 1).get(line)) < 0)
        .map((line) => `${side}: ${line}`);
    };
    return [...onlyIn("quick", quick, full), ...onlyIn("full", full, quick)];
  }

  onBoth<T>(work: (side: Twins["sides"][number]) => Promise<T>): Promise<T[]> {
    return Promise.all(this.sides.map(work));
  }

  private async answers(side: Twins["sides"][number]): Promise<string[]> {
    const odoo = this.sessions.get(side.env_name) ?? (await signIn(side));
    this.sessions.set(side.env_name, odoo);
    const calls: [model: string, method: string, args: unknown[], kwargs?: object][] = [
      ["library.book", "search_read", [[], ["display_name", "pages", "is_long"]]],
      ["library.book.report", "search_read", [[], ["pages"]]],
      ["library.book", "action_lend", [[]]],
      ["library.book", "due_date", [[]]],
    ];
    for (const model of ["library.book", "library.shelf"]) {
      for (const lang of ["en_US", "fr_FR"]) calls.push([model, "fields_get", [], { context: { lang } }]);
      for (const view_type of ["form", MAJOR >= 18 ? "list" : "tree"])
        calls.push([model, "get_view", [], { view_type }]);
    }
    // One at a time, as Python 3.11.2 can fail when two threads parse code at once.
    const answers: string[] = [];
    for (const path of PAGES) {
      const response = await fetch(side.direct_url + path);
      answers.push(`${path} ${response.ok && (await response.text())}`);
    }
    for (const call of calls) {
      const answer = await odoo(...call).catch(String);
      const text = JSON.stringify(answer, (key, value) => (["id", "models"].includes(key) ? undefined : value));
      answers.push(`${call[0]}.${call[1]} ${text}`);
    }
    return answers;
  }

  private commit(files: Files) {
    const removed: Changes = Object.fromEntries(
      this.repo
        .git("ls-files")
        .split("\n")
        .filter(Boolean)
        .map((name) => [name, null]),
    );
    this.repo.write(removed);
    this.repo.commit(
      Object.fromEntries(Object.entries(files).map(([name, content]) => [name, forThisVersion(content)])),
    );
  }
}
