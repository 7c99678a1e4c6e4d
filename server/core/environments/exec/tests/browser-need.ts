import { posix } from "node:path";
import { readManifest } from "../../../../smart-pull/project/manifest.ts";
import type { MountedModule } from "../../../instances/addons-path.ts";
import type { ResolvedRelease } from "../../../instances/release-resolver.ts";

const OPENS_BROWSER = /\.(start_\w*tour|browser_js)\(/;
const JAVASCRIPT_TEST_BUNDLES = ["web.assets_unit_tests", "web.qunit_suite_tests"];
/** What selects the tests that javascript_tests.py adds. */
const JAVASCRIPT_TEST_NAMES = "javascript post_install TestJavaScript test_hoot test_qunit";

/** Guesses from the modules' files, which spares a first run that would only find out. */
export async function testsNeedBrowser({ modules }: ResolvedRelease, names: string[], tags = ""): Promise<boolean> {
  const wanted = tags
    .split(",")
    .flatMap((spec) => (spec.trim().startsWith("-") ? [] : (spec.match(/\w+/g) ?? [])))
    .filter((word) => !names.includes(word));
  const isWanted = (source: string): boolean => wanted.length === 0 || wanted.some((word) => source.includes(word));
  for (const module of names.flatMap((name) => modules.get(name) ?? [])) {
    if (isWanted(JAVASCRIPT_TEST_NAMES) && (await hasJavaScriptTests(module))) return true;
    if ((await testSources(module)).some((source) => OPENS_BROWSER.test(source) && isWanted(source))) return true;
  }
  return false;
}

async function hasJavaScriptTests(module: MountedModule): Promise<boolean> {
  const manifest = await readManifest(module.tree, module).catch(() => undefined);
  return Object.keys(manifest?.values.assets ?? {}).some((bundle) => JAVASCRIPT_TEST_BUNDLES.includes(bundle));
}

async function testSources({ tree, realPath }: MountedModule): Promise<string[]> {
  const folder = posix.join(realPath, "tests");
  const files = (await tree.list(folder)).filter(({ name, kind }) => kind === "file" && name.endsWith(".py"));
  return Promise.all(files.map(async ({ name }) => String(await tree.read(posix.join(folder, name)))));
}
