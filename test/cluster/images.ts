import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { PassThrough } from "node:stream";
import { aptInstall } from "../../server/core/host/images/apt.ts";
import { HelperImage } from "../../server/core/host/images/helper-image.ts";
import { ImageProvider } from "../../server/core/host/images/image-provider.ts";
import { engineAddresses } from "../../server/drivers/docker/address.ts";
import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { DEFAULT_SETTINGS } from "../../server/drivers/home/settings.ts";
import { type Descriptor, MEDIA_TYPES } from "../../server/drivers/registry/manifest.ts";
import { Repository } from "../../server/drivers/registry/repository.ts";
import { digest } from "../../server/support/ids.ts";
import { packagePath } from "../../server/support/package.ts";
import { FOLDER, HUB } from "./cluster.ts";

export const REGISTRY = `${HUB}:5000`;
export const LOGIN = { username: "ada", password: "lovelace" };
export const DOCKER_CONFIG = join(FOLDER, "docker");
export const ODOO_IMAGE = `${REGISTRY}/odoo:19.0`;
export const POSTGRES_IMAGE = `${REGISTRY}/postgres:17`;

// Compressing 1.4 GB, and unpacking it on two nodes, would take minutes.
const PLAIN_LAYER = "application/vnd.oci.image.layer.v1.tar";
const PATH = "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/usr/lib/postgresql/17/bin";
// Translations are more than a third of the image.
const PACK_ROOT = `find / -xdev ! -type s \\( ! -name '*.po' -o -name fr.po \\) ! -path '/etc/hosts' ! -path /etc/resolv.conf -printf '%P\\0' |
  tail -z -n +2 | tar -c --numeric-owner --no-recursion --null -C / -T -`;

export function signInToRegistry() {
  const auth = btoa(`${LOGIN.username}:${LOGIN.password}`);
  mkdirSync(DOCKER_CONFIG, { recursive: true });
  writeFileSync(join(DOCKER_CONFIG, "config.json"), JSON.stringify({ auths: { [REGISTRY]: { auth } } }));
  process.env.DOCKER_CONFIG = DOCKER_CONFIG;
}

async function upload(repository: Repository, program: string, args: string[]) {
  const packing = spawn(program, args, { stdio: ["ignore", "pipe", "inherit"] });
  // Node drops what nobody is reading when a child exits.
  const content = packing.stdout.pipe(new PassThrough());
  const [layer, [code]] = await Promise.all([repository.upload(content, PLAIN_LAYER), once(packing, "close")]);
  if (code !== 0) throw new Error(`${program} could not pack a layer`);
  return layer;
}

async function publish(reference: string, from: Repository, layers: Descriptor[], settings: object) {
  const { repository, version } = from.locate(reference);
  for (const layer of layers) await repository.copyBlob(layer, from);
  const rootfs = { type: "layers", diff_ids: layers.map(({ digest }) => digest) };
  const content = JSON.stringify({ architecture: "amd64", os: "linux", config: settings, rootfs });
  const config = await repository.upload([Buffer.from(content)], MEDIA_TYPES.config);
  await repository.putManifest(version, { schemaVersion: 2, mediaType: MEDIA_TYPES.manifest, config, layers });
}

const base = () => Repository.at(`http://${REGISTRY}/odoo`);

/** Pods reach no mirror, so one root file system has Odoo, PostgreSQL, Git, rsync and the helper's packages. */
export async function publishBaseImages() {
  const runtime = dockerRuntime(engineAddresses(undefined), "none");
  const { address } = await runtime.connect();
  const { images } = runtime;
  const helper = new HelperImage(images, new ImageProvider(images, "debian"), () => [DEFAULT_SETTINGS.database.image]);
  const packages = (await helper.findPackages()) ?? "";
  const install = aptInstall(["git", "openssh-client", "openssh-sftp-server", "rsync"]);
  const name = `branchyard/cluster-base:${digest(packages + install, 20)}`;
  if (!(await images.idOf(name))) {
    const layer = {
      base: packages,
      files: [],
      command: ["sh", "-c", install],
      env: {},
      shared: true,
      log: () => {},
    };
    const { exitCode, output } = await images.derive(name, layer);
    if (exitCode !== 0) throw new Error(output);
  }
  const options = ["--rm", "--network=none", "--log-driver=none", "--entrypoint=sh"];
  const root = await upload(base(), "docker", [
    "--host",
    address,
    "run",
    ...options,
    name,
    "-c",
    `${PACK_ROOT}; code=$?; sleep 1; exit $code`,
  ]);
  await publish(ODOO_IMAGE, base(), [root], { Env: [PATH] });
  await publish(POSTGRES_IMAGE, base(), [root], {
    Env: [PATH],
    Entrypoint: ["postgres-entrypoint"],
    StopSignal: "SIGINT",
  });
}

/** It has what the Dockerfile's image has, taken from this checkout's build. Returns its name. */
export async function publishServiceImage() {
  const root = packagePath();
  const listing = execFileSync("npm", ["ls", "--omit=dev", "--all", "--parseable"], { cwd: root, encoding: "utf8" });
  const modules = listing
    .trim()
    .split("\n")
    .slice(1)
    .map((path) => relative(root, path));
  const into = (folder: string) => ["-c", `--transform=s,^,${folder}/,S`, "--hard-dereference"];
  const layers = [
    ...(await base().manifestFor("19.0", "amd64")).layers,
    await upload(base(), "tar", ["-ch", "--transform=s,.*,usr/local/bin/node,", "-C", "/", process.execPath.slice(1)]),
    await upload(base(), "tar", [...into("opt/branchyard"), "-C", root, ...modules]),
    await upload(base(), "sh", [
      "-c",
      'cd "$(mktemp -d)"; mkdir -p usr/local/bin; ln -s /opt/branchyard/bin/branchyard.js usr/local/bin/branchyard; tar -c usr/local/bin/branchyard; rm -r "$PWD"',
    ]),
    await upload(base(), "tar", [
      ...into("opt/branchyard"),
      "-C",
      root,
      "package.json",
      "bin",
      "dist",
      "assets",
      "sanitize",
      "docs",
    ]),
  ];
  const name = `${REGISTRY}/branchyard:${layers.at(-1)?.digest.slice(7, 19)}`;
  await publish(name, base(), layers, { Env: [PATH, "BRANCHYARD_CONTAINER=1"], Cmd: ["branchyard", "serve"] });
  return name;
}
