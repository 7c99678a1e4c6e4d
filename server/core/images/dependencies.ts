import type { BuildFile } from "../../drivers/docker/runtime.ts";
import type { Tree } from "../../drivers/git/tree.ts";
import { BranchyardError } from "../../support/errors.ts";
import { digest } from "../../support/ids.ts";
import { redact } from "../../support/redact.ts";
import { lastLines } from "../../support/text.ts";
import { readRepositoryFile, type TextFile } from "../repository/layout.ts";
import { bundleRequirements, type Requirements } from "./requirements.ts";

const APT_PACKAGE = /^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?(=[\w.+:~*-]+|\/[a-z-]+)?$/;
const APT_SCRIPT =
  'apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -- "$@" && rm -rf /var/lib/apt/lists/*';
const PIP = ["pip3", "install", "--no-cache-dir", "--disable-pip-version-check", "--no-input", "--retries=2"];
const IN_IMAGE = "/opt/branchyard";

export interface Dependencies {
  apt: string[];
  pip: Requirements[];
}

/** What repositories ask for. Each is named, with a label for messages. */
export async function readDependencies(repositories: { label: string; tree: Tree }[]): Promise<Dependencies> {
  const apt = new Set<string>();
  const pip: Requirements[] = [];
  for (const { label, tree } of repositories) {
    const packages = await readRepositoryFile(tree, "aptPackages");
    for (const name of packages ? parseAptPackages({ ...packages, path: label + packages.path }) : []) apt.add(name);
    const file = await readRepositoryFile(tree, "requirements");
    const requirements =
      file && (await bundleRequirements(tree, file.path, { label, root: `${IN_IMAGE}/${pip.length}` }));
    if (requirements) pip.push(requirements);
  }
  return { apt: [...apt].sort(), pip };
}

function parseAptPackages({ path, text }: TextFile): string[] {
  return text.split("\n").flatMap((line, index) => {
    const names = line
      .replace(/#.*/, "")
      .split(/[\s,]+/)
      .filter(Boolean)
      .map((name) => name.replace(/^[^=]+/, (start) => start.toLowerCase()));
    const wrong = names.find((name) => !APT_PACKAGE.test(name));
    if (wrong === undefined) return names;
    throw new BranchyardError(
      "InvalidFileError",
      `${path}:${index + 1}: "${wrong.slice(0, 80)}" is not a package name. List one name per line.`,
    );
  });
}

/** The build context for an image with the dependencies. Undefined when there are none. */
export function dependencyBuild(baseImage: string, { apt, pip }: Dependencies): BuildFile[] | undefined {
  if (apt.length === 0 && pip.length === 0) return undefined;
  // The JSON form passes arguments without a shell.
  const run = (...command: string[]): string => `RUN ${JSON.stringify(command)}`;
  const dockerfile = [
    `FROM ${baseImage}`,
    "USER root",
    "ENV PIP_BREAK_SYSTEM_PACKAGES=1 PIP_ROOT_USER_ACTION=ignore",
    ...(apt.length > 0 ? [run("sh", "-c", APT_SCRIPT, "sh", ...apt)] : []),
    ...pip.flatMap(({ root, entry }) => [`COPY .${root} ${root}`, `WORKDIR ${root}`, run(...PIP, "-r", entry)]),
    "WORKDIR /",
  ];
  const files = pip.flatMap(({ root, files }) =>
    files.map(({ path, content }) => ({ path: `${root.slice(1)}/${path}`, content })),
  );
  return [{ path: "Dockerfile", content: dockerfile.join("\n") }, ...files];
}

/** Equal for equal content. */
export function dependencyKey(baseImage: string, dependencies: Dependencies): string {
  const files = dependencyBuild(baseImage, dependencies) ?? [];
  return digest([baseImage, ...files.map(({ path, content }) => path + digest(content))].join(), 20);
}

export function explainFailedBuild({ pip }: Dependencies, failedCommand: string, output: string): BranchyardError {
  const fromLastStep = output.slice(Math.max(output.lastIndexOf("\nStep "), 0));
  // biome-ignore lint/suspicious/noControlCharactersInRegex: the builder colours standard error
  const plain = fromLastStep.replace(/\u001b\[\d*m/g, "").replace(/^(Step | --->|Removing intermediate).*\n/gm, "");
  const errors =
    plain
      .match(/^(ERROR|E|error):.*$/gm)
      ?.slice(-5)
      .join("\n") ?? lastLines(plain, 10);
  const requirements = pip.findLast(({ root }) => output.includes(`WORKDIR ${root}`));
  const named = /(?:requirement:?|found for) '?([\w.-]+)/.exec(errors)?.[1]?.toLowerCase();
  const line = named ? requirements?.lines.find(({ text }) => text.toLowerCase().startsWith(named)) : undefined;
  const file = requirements ? (line?.place ?? requirements.label + requirements.entry) : "apt_packages.txt";
  const message = `${file} could not be installed:\n${errors || failedCommand}\nCorrect that file and try again.`;
  return new BranchyardError("DependencyError", redact(message.replaceAll(`${requirements?.root}/`, "")));
}
