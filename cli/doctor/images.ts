import { debianImageFor } from "../../server/core/host/images/debian-images.ts";
import { ImageProvider } from "../../server/core/host/images/image-provider.ts";
import { lastLines } from "../../server/support/text.ts";
import { neededImages } from "../host.ts";
import { type Check, type CheckContext, fail } from "./check.ts";

const NOT_INSTALLED = 127;
const PRINT_PDF_SCRIPT = `command -v wkhtmltopdf >/dev/null || exit ${NOT_INSTALLED}
cd /tmp && echo '<p>Test</p>' >page.html && timeout 60 wkhtmltopdf --quiet page.html page.pdf && grep -q ^%PDF page.pdf && wkhtmltopdf --version`;

async function requireImage({ runtime, settings }: CheckContext, reference: string, isExact = false): Promise<string> {
  const imageProvider = new ImageProvider((await runtime()).images, isExact ? "registry" : (await settings()).images);
  return (
    (await imageProvider.find(reference)) ?? fail(`${reference} is not on the engine yet. Run \`branchyard setup\`.`)
  );
}

/** Returns the engine's name for the default Odoo image. A check that calls this must list "Images" in `needs`. */
export async function odooImage(context: CheckContext): Promise<string> {
  return requireImage(context, (await context.settings()).odoo_image);
}

export const images: Check = {
  name: "Images",
  needs: ["Settings", "Docker"],
  async run(context) {
    const settings = await context.settings();
    const found: string[] = [];
    for (const { name, holdsData } of neededImages(context.home, settings))
      found.push(await requireImage(context, name, holdsData));
    const wanted = settings.odoo_image;
    if (settings.images === "auto" && found[0] !== wanted && found[0] === debianImageFor(wanted))
      return {
        note: `${found.join(", ")}. The first stands in for ${wanted}; \`branchyard setup\` tries to pull that again.`,
      };
    return found.join(", ");
  },
};

export const pdf: Check = {
  name: "PDF",
  needs: ["Containers"],
  async run(context) {
    const image = await odooImage(context);
    const { containers } = await context.runtime();
    const { exitCode, output } = await containers.runOnce({
      image,
      user: "odoo",
      command: ["sh", "-c", PRINT_PDF_SCRIPT],
    });
    const last = lastLines(output, 1);
    if (exitCode !== 0) {
      const cause =
        exitCode === NOT_INSTALLED && !last
          ? "it has no wkhtmltopdf"
          : `its wkhtmltopdf fails (${last || `exit code ${exitCode}`})`;
      return { note: `${image} cannot print PDFs, as ${cause}. The official Odoo images can.` };
    }
    if (/patched qt/i.test(last)) return `${image} prints PDFs with ${last}`;
    return { note: `${image} prints PDFs, but without headers and footers, as its ${last} lacks the patched Qt.` };
  },
};
