import { PORTS } from "../../../drivers/odoo/paths.ts";
import { LOOPBACK } from "../../../support/ports.ts";
import type { Sanitization } from "../../instances/odoo-conf.ts";
import { setParameters } from "../../instances/sanitize/parameters.ts";
import type { Environment } from "../state/environment.ts";

/** Makes the links in a database lead to its own environment. */
export function setBaseUrls({ instance, url }: Environment, sanitization: Sanitization): Promise<void> {
  return setParameters(instance, {
    // wkhtmltopdf fetches a report's styles from inside the container.
    "report.url": `http://${LOOPBACK}:${PORTS.http}`,
    ...(sanitization !== "skipped" && { "web.base.url": url, "web.base.url.freeze": null }),
  });
}
