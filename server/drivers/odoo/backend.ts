import { OdooError } from "../../support/errors.ts";
import { bundlesIn } from "./bundles.ts";
import { sendToOdoo } from "./http.ts";

/** Loads the login page and the signed-in backend with their bundles, as a first visit does. Returns the bundles' paths. */
export async function loadBackend(address: string, cookie: string): Promise<string[]> {
  const get = async (path: string, headers = {}): Promise<string> => {
    const response = await sendToOdoo(address + path, { headers });
    if (response?.status !== 200) throw new OdooError(`Odoo answers ${response?.status ?? "nothing"} at ${path}.`);
    return String(response.body);
  };
  const bundles: string[] = [];
  for (const page of [() => get("/web/login"), () => get("/web", { cookie })]) {
    const paths = bundlesIn(await page());
    await Promise.all(paths.map((path) => get(path, { cookie })));
    bundles.push(...paths);
  }
  return bundles;
}
