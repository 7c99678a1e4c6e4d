import * as z from "zod";
import { parseLock } from "../../core/exports/lock.ts";
import { plural } from "../../support/text.ts";
import { boolean, environmentName, name, onEnvironment } from "../params.ts";
import { defineTool, type Tool } from "../tool.ts";

export const exportTools: Tool[] = [
  defineTool({
    name: "export_image",
    summary: "Build an image of an environment's committed code and dependencies that runs without Branchyard.",
    category: "deployments",
    effect: "write",
    params: {
      env_name: environmentName,
      tag: name.describe("The image's name, such as shop:1.0 or registry.example.com/acme/shop:1.0."),
      push: boolean.default(false).describe("Send the image to the registry that its name has."),
      lock: z
        .union([z.string(), z.record(z.string(), z.unknown())], "expected the lock of an earlier export, as JSON")
        .optional()
        .describe("The lock of an earlier export, as JSON, to export again. On the command line it may be a file."),
    },
    returns: { tag: "string", image: "string", image_id: "string", pushed: "boolean", lock: "object" },
    subject: onEnvironment,
    async run({ env_name, tag, push, lock }, { services, job, caller, requireApproval }) {
      const environment = await services.environments.store.require(env_name);
      const request = { tag, push, lock: lock === undefined ? undefined : parseLock(lock) };
      return services.exports.exporter.export(
        environment,
        { ...request, isOwner: caller.role === "owner", requireApproval },
        job,
      );
    },
    text: ({ tag, image, image_id, pushed, lock: { base, repository, modules, packages } }) =>
      [
        `Exported ${tag} (${image_id.slice("sha256:".length, 19)}) from commit ${repository.commit.slice(0, 8)}.`,
        `Base: ${base.digest ?? `${base.name} (${base.id})`}`,
        `It adds ${plural(modules.length, "module")}, ${plural(Object.keys(packages.pip).length, "Python package")} and ${plural(Object.keys(packages.apt).length, "Debian package")}.`,
        ...(image === tag ? [] : [`${pushed ? "Pushed" : "Stored"} as ${image}`]),
      ].join("\n"),
  }),
];
