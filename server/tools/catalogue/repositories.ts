import { readOdtAddons } from "../../core/code/extra-addons/odt-env.ts";
import { parseRemote, TOKEN_USER } from "../../drivers/git/address.ts";
import { UsageError } from "../../support/errors.ts";
import { name, text } from "../params.ts";
import { listing, shortCommit } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

const oneLine = text
  .transform((value) => value.trim())
  .refine((value) => !/[\r\n]/.test(value), "may not hold a line break");

export const repositoryTools: Tool[] = [
  defineTool({
    name: "setup_repo_auth",
    summary: "Check and keep a token for a private HTTP(S) repository, and for others on its host.",
    category: "repositories",
    effect: "write",
    params: {
      repo_url: text.describe("May hold the login, as in https://user:token@host/owner/repo.git."),
      token: oneLine.optional(),
      username: oneLine.optional(),
    },
    async run({ repo_url, token, username }, { services: { code } }) {
      const { url, login: embedded } = parseRemote(repo_url);
      if (!/^https?:/.test(url))
        throw new UsageError("Tokens are for HTTP(S) addresses. SSH uses your own agent and keys.");
      const password = token ?? embedded?.password;
      if (!password) throw new UsageError("No token was given. Pass it as token, or put user:token@ in the address.");
      const nameInUrl = token && embedded?.username === TOKEN_USER ? embedded.password : embedded?.username;
      const login = { username: username ?? nameInUrl ?? TOKEN_USER, password };
      return { repo_url: await code.gitCache.registerUrl(url, login) };
    },
    text: ({ repo_url }) => `The token works and is stored. Use ${repo_url} from now on.`,
  }),
  defineTool({
    name: "list_branches",
    summary: "List a repository's branches.",
    category: "repositories",
    effect: "read",
    params: { repo_url: text },
    async run({ repo_url }, { services: { code } }) {
      const { tips, defaultBranch } = await code.gitCache.branches(parseRemote(repo_url).url);
      return {
        default_branch: defaultBranch ?? null,
        branches: [...tips].map(([branch, commit]) => ({ name: branch, commit })),
      };
    },
    text: ({ branches }) =>
      listing(branches, "No branches.", { BRANCH: (each) => each.name, COMMIT: (each) => shortCommit(each.commit) }),
  }),
  defineTool({
    name: "add_extra_repo",
    summary:
      "Name a repository, folder or archive of shared addons, such as OCA's or Enterprise, for use in extra_addons.",
    category: "repositories",
    effect: "write",
    keepsData: true,
    params: {
      name,
      repo_url: text.describe("A Git repository, or the path of a folder, .zip or .tar.gz on the service's machine."),
    },
    run: ({ name, repo_url }, { services: { code }, job }) => code.extraRepos.add(name, repo_url, job),
    text: ({ name, imported }) => `Added ${name}. Use it as extra_addons=${name}${imported ? "" : ":<branch>"}.`,
  }),
  defineTool({
    name: "list_extra_repos",
    summary: "List extra repositories and who is pinned to them.",
    category: "repositories",
    effect: "read",
    params: {},
    run: async (_args, { services: { code } }) => ({ repos: await code.extraRepos.list() }),
    text: ({ repos }) =>
      listing(repos, "No extra repositories.", {
        NAME: (each) => each.name,
        REPOSITORY: (each) => each.repo_url,
        "IN USE BY": (each) => each.pins.map((pin) => pin.user).join(", "),
      }),
  }),
  defineTool({
    name: "update_extra_repo",
    summary:
      "Fetch an extra repository, or read its folder or archive again, and show which pins are behind. update_environment moves a pin.",
    category: "repositories",
    effect: "write",
    keepsData: true,
    params: { name },
    run: ({ name }, { services: { code }, job }) => code.extraRepos.update(name, job),
    text: ({ name, pins }) =>
      listing(pins, `${name} is reachable, and nothing is pinned to it.`, {
        "IN USE BY": (pin) => pin.user,
        BRANCH: (pin) => pin.branch,
        PINNED: (pin) => shortCommit(pin.commit),
        LATEST: (pin) => shortCommit(pin.latest),
      }),
  }),
  defineTool({
    name: "delete_extra_repo",
    summary: "Forget an extra repository that nothing uses.",
    category: "repositories",
    effect: "destructive",
    params: { name },
    run: ({ name }, { services: { code } }) => code.extraRepos.delete(name).then(() => ({ name })),
    text: ({ name }) => `Deleted ${name}.`,
  }),
  defineTool({
    name: "import_extra_repos",
    summary: "Add the addon repositories of an odt-env INI file.",
    category: "repositories",
    effect: "write",
    params: { ini_path: text.describe("The file, on the service's machine.") },
    async run({ ini_path }, { services: { code }, job }) {
      const addons = await readOdtAddons(ini_path);
      for (const addon of addons)
        await job.step(`Add ${addon.name}`, () => code.extraRepos.add(addon.name, addon.repo_url, job));
      return { extra_addons: addons.map((addon) => `${addon.name}:${addon.branch}`).join(",") };
    },
    text: ({ extra_addons }) => `Added them. Use them as extra_addons=${extra_addons}`,
  }),
];
