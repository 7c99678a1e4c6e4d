import { posix } from "node:path";
import * as z from "zod";
import { messageOf } from "../../support/errors.ts";
import type { Tree } from "../../support/tree.ts";
import { parseYaml } from "../../support/yaml.ts";
import { readTextFile, type TextFile } from "./layout.ts";
import { interpolate, parseAssignments } from "./variables.ts";

const COMPOSE_FILE = /^([^/]+\/)?(docker-)?compose\.ya?ml$/i;
const DOCKERFILE = /^([^/]+\/)?Dockerfile$/i;
const ODOO_IMAGE = /(?<=(?:^|\/)odoo[\w-]*:)\d\d\b|(?<=odoo[\w-]*[:-])\d\d(?=\.0\b)/;

/** Holds what a project's own Compose file and Dockerfile say about its Odoo. */
export interface ContainerSetup {
  /** A series is an Odoo version such as "17.0". */
  series: string | undefined;
  /** Each mount maps a folder or file of the repository to its path in the container. */
  mounts: { source: string; target: string }[];
  /** This comes from the variable ADDONS_PATH, which camptocamp's images read. */
  addonsPath: string[];
  dockerfile: string | undefined;
  notes: string[];
}

const volume = z.union([
  z.string(),
  z
    .object({ source: z.string().default(""), target: z.string() })
    .transform(({ source, target }) => `${source}:${target}`),
]);
const service = z.object({ image: z.string().optional(), volumes: z.array(volume).default([]) }).catch({ volumes: [] });
const composeFile = z.object({ services: z.record(z.string(), service).optional() });

/** These files only give hints, so one that cannot be read is skipped with a note. */
export async function readContainerSetup(tree: Tree, files: string[]): Promise<ContainerSetup> {
  const notes: string[] = [];
  const skipWithNote = (error: unknown): undefined =>
    void notes.push(`A file of Docker's is not used. ${messageOf(error)}`);
  const texts = async (pattern: RegExp): Promise<TextFile[]> => {
    const paths = files.filter((path) => pattern.test(path)).sort((a, b) => a.length - b.length);
    return (await Promise.all(paths.map((path) => readTextFile(tree, path).catch(skipWithNote)))).flatMap(
      (file) => file ?? [],
    );
  };
  const composeFiles = (await texts(COMPOSE_FILE)).map((file) => servicesIn(tree, file).catch(skipWithNote));
  const services = (await Promise.all(composeFiles)).flatMap((each) => each ?? []);
  const dockerfile = (await texts(DOCKERFILE)).find(({ text }) => odooBaseOf(text));
  const images = [...services.map(({ image }) => image), odooBaseOf(dockerfile?.text ?? "")];
  const major = images.map((image) => ODOO_IMAGE.exec(image)?.[0]).find(Boolean);
  const variable = /\bADDONS_PATH[= ]\s*("[^"]*"|\S+)/.exec(dockerfile?.text.replace(/\s*\\\n\s*/g, "") ?? "")?.[1];
  return {
    series: major && `${major}.0`,
    mounts: services.flatMap(({ mounts }) => mounts),
    addonsPath: variable?.replaceAll('"', "").split(",") ?? [],
    dockerfile: dockerfile?.path,
    notes,
  };
}

function odooBaseOf(dockerfile: string): string {
  const all = (pattern: RegExp): string[] => [...dockerfile.matchAll(pattern)].map(([, value = ""]) => value);
  const defaults = parseAssignments(all(/^[ \t]*ARG[ \t]+(.*)/gim));
  const bases = all(/^[ \t]*FROM\s+(?:--\S+\s+)*(\S+)/gim).map((image) => interpolate(image, defaults));
  return bases.find((image) => /odoo/i.test(image)) ?? "";
}

async function servicesIn(
  tree: Tree,
  { path, text }: TextFile,
): Promise<{ image: string; mounts: ContainerSetup["mounts"] }[]> {
  const folder = posix.dirname(path);
  const dotEnv = await readTextFile(tree, posix.join(folder, ".env")).catch(() => undefined);
  const variables = parseAssignments(dotEnv?.text.split("\n") ?? []);
  return Object.values(parseYaml(text, path, composeFile)[0]?.services ?? {}).map(({ image = "", volumes }) => ({
    image: interpolate(image, variables),
    mounts: volumes
      .map((each) => interpolate(each, { PWD: ".", ...variables }).split(":"))
      .filter(([source = ""]) => source.startsWith("."))
      .map(([source = "", target = ""]) => ({
        source: posix.join(folder, source, ".").replace(/\/$/, ""),
        target: target.replace(/\/$/, ""),
      })),
  }));
}
