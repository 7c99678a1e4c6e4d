import { dockerRuntime } from "../../server/drivers/docker/docker-runtime.ts";
import { runtimeContract } from "../support/runtime-contract.ts";
import { yard } from "../support/shared.ts";

const { engine = "", databaseImage = "" } = yard.home.installation() ?? {};
const { odoo_image: image } = (await yard.quick("list_templates")).templates.find(
  ({ template_name }) => template_name === "library",
);

runtimeContract({
  open: (installation, options) => dockerRuntime([engine], installation, options),
  image,
  helperBase: databaseImage,
});
