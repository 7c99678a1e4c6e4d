import { posix } from "node:path";
import { readManifest } from "../../../../smart-pull/project/manifest.ts";
import type { MountedModule } from "../../../instances/addons-path.ts";
import type { ResolvedRelease } from "../../../instances/release-resolver.ts";

const OPENS_BROWSER = /\.(start_\w*tour|browser_js)\(/;
const JAVASCRIPT_TEST_BUNDLES = ["web.assets_unit_tests", "web.qunit_suite_tests"];

/** Guesses from the modules' files, which spares a first run that would only find out. */
export async function testsNeedBrowser({ modules }: ResolvedRelease, names: string[]): Promise<boolean> {
  for (const module of names.flatMap((name) => modules.get(name) ?? []))
    if ((await hasJavaScriptTests(module)) || (await hasTours(module))) return true;
  return false;
}

async function hasJavaScriptTests(module: MountedModule): Promise<boolean> {
  const manifest = await readManifest(module.tree, module).catch(() => undefined);
  return Object.keys(manifest?.values.assets ?? {}).some((bundle) => JAVASCRIPT_TEST_BUNDLES.includes(bundle));
}

async function hasTours({ tree, realPath }: MountedModule): Promise<boolean> {
  const folder = posix.join(realPath, "tests");
  const files = (await tree.list(folder)).filter(({ name, kind }) => kind === "file" && name.endsWith(".py"));
  const sources = await Promise.all(files.map(({ name }) => tree.read(posix.join(folder, name))));
  return sources.some((source) => OPENS_BROWSER.test(String(source)));
}
