import { probeImage } from "../../server/core/host/images/image-facts.ts";
import { describeShortcutsOff } from "../../server/drivers/odoo/shortcuts.ts";
import { runningService } from "../background.ts";
import { Client } from "../client.ts";
import { listEnvironments } from "../current-checkout.ts";
import type { Check } from "./check.ts";
import { odooImage } from "./images.ts";

/** Reports the shortcuts that are off in the default image, and in each environment as of its last start. */
export const shortcuts: Check = {
  name: "Shortcuts",
  needs: ["Containers"],
  async run(context) {
    const image = await odooImage(context);
    const { shortcutsOff } = await probeImage((await context.runtime()).containers, image, image);
    const environments = (await runningService(context.home)) ? await listEnvironments(await Client.connect()) : [];
    const off = [
      ...describeShortcutsOff(shortcutsOff).map((line) => `${image}: ${line}`),
      ...environments.flatMap(({ env_name, shortcuts_off = [] }) =>
        shortcuts_off.map((line) => `${env_name}: ${line}`),
      ),
    ];
    return off.length > 0 ? { note: off.join("\n") } : `all apply to ${image}`;
  },
};
