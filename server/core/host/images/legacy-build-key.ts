import { buildKey, type Dependencies } from "./dependencies.ts";

const APT_SCRIPT =
  'apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends -- "$@" && rm -rf /var/lib/apt/lists/*';
const PIP = ["pip3", "install", "--no-cache-dir", "--disable-pip-version-check", "--no-input", "--retries=2"];

/**
 * Release 0.1 named an image after this Dockerfile, so its text must not change.
 * Finding that image spares an older environment a build, which may need the network.
 */
export function legacyBuildKey(baseImage: string, { sources, files, debugger: withDebugger }: Dependencies): string {
  const packages = sources.flatMap(({ installer, items }) => (installer === "apt" ? items : []));
  const apt = [...[...new Set(packages)].sort(), ...(withDebugger ? ["python3-debugpy"] : [])];
  const pip = sources.filter(({ installer }) => installer === "pip");
  const run = (...command: string[]): string => `RUN ${JSON.stringify(command)}`;
  const lines = [
    `FROM ${baseImage}`,
    "USER root",
    "ENV PIP_BREAK_SYSTEM_PACKAGES=1 PIP_ROOT_USER_ACTION=ignore",
    ...(apt.length > 0 ? [run("sh", "-c", APT_SCRIPT, "sh", ...apt)] : []),
    ...pip.flatMap(({ root, entry = "" }) => [`COPY .${root} ${root}`, `WORKDIR ${root}`, run(...PIP, "-r", entry)]),
    "WORKDIR /",
  ];
  return buildKey(baseImage, [{ path: "Dockerfile", content: lines.join("\n") }, ...files]);
}
