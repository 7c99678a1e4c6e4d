import { posix } from "node:path";
import * as z from "zod";
import { CORE_REPO, type Doodba, PRIVATE_REPO, repoFolder } from "../../smart-pull/project/doodba.ts";
import type { Variables } from "../../smart-pull/project/variables.ts";
import { parseYaml } from "../../support/yaml.ts";

export interface RepoMerge {
  /** As the file has it, such as "origin 17.0". */
  label: string;
  /** Undefined when `remotes` lacks the name. */
  url: string | undefined;
  ref: string;
}

/** A repository as git-aggregator builds it: the first merge, with the others merged into it in turn. */
export interface AggregatedRepo {
  /** Relative to the source folder. */
  folder: string;
  merges: RepoMerge[];
  commands: string[];
}

const MERGE_FORM = 'expected a remote and a ref, such as "origin 17.0"';
const merge = z.preprocess(
  (value) => (typeof value === "string" ? /^(?<remote>\S+)\s+(?<ref>\S+)$/.exec(value.trim())?.groups : value),
  z.object({ remote: z.string(MERGE_FORM), ref: z.string(MERGE_FORM) }, MERGE_FORM),
);
const entry = z.object(
  {
    remotes: z.record(z.string(), z.string("expected an address"), "expected names with addresses").default({}),
    merges: z.preprocess((value) => value || [], z.array(merge, "expected a list")),
    shell_command_after: z.union([z.array(z.string()), z.string().transform((one) => (one ? [one] : []))]).catch([]),
  },
  "expected remotes and merges",
);
const document = z.record(z.string(), entry, "expected folders, each with remotes and merges");

/** The entries of repos.yaml, and a default one for each other repository that addons.yaml names. */
export function aggregatedRepos({ reposFile, named, variables }: Doodba, series: string | undefined): AggregatedRepo[] {
  const known: Variables = { ...(series && { ODOO_VERSION: series }), ...variables };
  const documents = reposFile ? parseYaml(substitute(reposFile.text, known), reposFile.path, document) : [];
  const repos = new Map<string, AggregatedRepo>();
  for (const [key, { remotes, merges, shell_command_after }] of documents.flatMap((each) => Object.entries(each))) {
    const urls = new Map(Object.entries(remotes));
    repos.set(repoFolder(key), {
      folder: repoFolder(key),
      merges: merges.map(({ remote, ref }) => ({
        label: `${remote} ${ref}`,
        url: withoutUnsetLogin(urls.get(remote)),
        ref,
      })),
      commands: shell_command_after,
    });
  }
  for (const [folder, own] of named) {
    if ([PRIVATE_REPO, CORE_REPO, "odoo", ...repos.keys()].some((other) => `${folder}/`.startsWith(`${other}/`)))
      continue;
    const { DEFAULT_REPO_PATTERN: pattern = "", ODOO_VERSION: ref = "$ODOO_VERSION" } = { ...known, ...own };
    const url = withoutUnsetLogin(pattern.replace(/\{0?\}/g, () => posix.basename(folder)));
    repos.set(folder, { folder, merges: [{ label: `origin ${ref}`, url, ref }], commands: [] });
  }
  return [...repos.values()];
}

/** Python's `string.Template`. A variable that is not set stays, as `$NAME`. */
function substitute(text: string, variables: Variables): string {
  return text.replace(/\$\$|\$(\w+)|\$\{(\w+)\}/g, (_match, plain?: string, braced?: string) => {
    const name = plain ?? braced ?? "";
    return Object.hasOwn(variables, name) ? (variables[name] ?? "") : `$${name}`;
  });
}

/** A token that CI would fill in gives way to the stored login. */
function withoutUnsetLogin(url: string | undefined): string | undefined {
  return url?.replace(/^(https?:\/\/)[^/@]*\$[{A-Z][^/@]*@/, "$1");
}
