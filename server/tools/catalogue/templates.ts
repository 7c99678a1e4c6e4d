import { approveWidening } from "../../core/environments/state/network-policy.ts";
import { templateSubject } from "../../core/jobs/subjects.ts";
import type { TemplateView } from "../../core/templates/template-store.ts";
import { commandLine } from "../../support/command-line.ts";
import type { NetworkMode } from "../../support/host-rules.ts";
import { plural, someOf } from "../../support/text.ts";
import {
  boolean,
  environmentName,
  extraAddons,
  integer,
  languageCodes,
  name,
  network,
  nonEmptyModuleNames,
  onEnvironment,
  text,
} from "../params.ts";
import { details, listing, shortCommit } from "../text/layout.ts";
import { defineTool, type Tool, type ToolContext } from "../tool.ts";

const onTemplate = ({ template_name }: { template_name: string }): string => templateSubject(template_name);
const overwrite = boolean.default(false).describe("Replace a template of this name. Its environments keep their data.");

const templateNetwork = network
  .optional()
  .describe("What its environments get. Defaults to that of the template that it replaces, then to the settings'.");

/** An agent needs approval to open a template whose environments would be sealed. */
async function approveNetwork(
  templateName: string,
  network: NetworkMode | undefined,
  { services: { templates }, requireApproval }: ToolContext,
  inherited?: NetworkMode,
): Promise<void> {
  const before = { network: inherited ?? templates.store.networkOf(await templates.store.find(templateName)) };
  const what = `environments of the template "${templateName}"`;
  if (network) await approveWidening(what, before, { network }, requireApproval);
}

const headline = ({ template_name, odoo_version, modules, size_mb }: TemplateView): string =>
  `the template ${template_name}: Odoo ${odoo_version}, ${plural(modules.length, "module")}, ${size_mb} MB.`;

export const templateTools: Tool[] = [
  defineTool({
    name: "init_template",
    summary: "Build a template by installing modules in a fresh database. Its login is admin / admin.",
    category: "templates",
    effect: "write",
    params: {
      template_name: name,
      odoo_image: text
        .optional()
        .describe("Defaults to that of branchyard.toml, of the manifests' version, or of the settings."),
      modules: nonEmptyModuleNames.optional().describe("Defaults to those of branchyard.toml, or to base alone."),
      repo_url: text
        .optional()
        .describe("The repository that holds the modules, by default the settings'. Its commit is recorded."),
      branch: name.optional().describe("Defaults to the repository's default branch."),
      demo: boolean.optional().describe("Load demo data. Defaults to what branchyard.toml says, or to false."),
      languages: languageCodes.default([]),
      extra_addons: extraAddons.default([]),
      overwrite,
      network: templateNetwork,
    },
    createsDatabase: true,
    subject: onTemplate,
    async run({ template_name, odoo_image, repo_url, extra_addons, ...rest }, context) {
      const {
        services: { templates },
        job,
      } = context;
      await approveNetwork(template_name, rest.network, context);
      const request = { ...rest, name: template_name, image: odoo_image, repoUrl: repo_url, extras: extra_addons };
      return templates.store.describe(await templates.builder.build(request, job));
    },
    text: (template) => `Built ${headline(template)}`,
  }),
  defineTool({
    name: "import_template",
    summary: "Make a template of a backup: an Odoo zip, a pg_dump with its filestore, or a running Odoo.",
    category: "templates",
    effect: "write",
    params: {
      source: text.describe("A file, a folder, the URL of an Odoo, upload:<id> or backup:<id>."),
      master_pwd: text.optional().describe("For a URL. The command line also reads BRANCHYARD_MASTER_PWD."),
      db_name: name
        .optional()
        .describe("Needed when the Odoo has several databases, or the backup several filestores."),
      template_name: name.default("default"),
      without_filestore: boolean.default(false),
      overwrite,
      odoo_image: text.optional().describe("Defaults to the one for the backup's Odoo version."),
      extra_addons: extraAddons.default([]),
      repo_url: text.optional().describe("The repository that the database was last upgraded with."),
      branch: name.optional().describe("Defaults to the repository's default branch."),
      network: templateNetwork,
      record_commit: boolean
        .default(true)
        .describe(
          "With false, the template belongs to repo_url, and each new environment upgrades all of its modules.",
        ),
    },
    usesHost: ({ source }) => !/^(upload|backup):/.test(source),
    createsDatabase: true,
    subject: onTemplate,
    async run(args, context) {
      const {
        services: { backups, templates },
        job,
      } = context;
      const { template, report } = await backups.importer.import(
        {
          source: args.source,
          masterPassword: args.master_pwd,
          database: args.db_name,
          name: args.template_name,
          withFilestore: !args.without_filestore,
          overwrite: args.overwrite,
          image: args.odoo_image,
          extras: args.extra_addons,
          repoUrl: args.repo_url,
          branch: args.branch,
          isCommitUnknown: !args.record_commit,
          chooseNetwork: (inBackup) =>
            approveNetwork(args.template_name, args.network, context, inBackup).then(() => args.network ?? inBackup),
        },
        job,
      );
      if (!templates.store.networkOf(template))
        job.warn(
          "This template's environments will be open, so their code can still call real services. " +
            `To seal them, run: ${commandLine("call update_template", [template.name, "sealed"])}`,
        );
      return { ...(await templates.store.describe(template)), ...report };
    },
    text(result) {
      const examples = result.missing_files.slice(0, 5).map(({ name }) => name);
      const missing = result.attachments_without_file;
      return `Imported ${headline(result)}\n${details({
        Image: result.odoo_image,
        Network: result.network,
        Files: result.files,
        "Modules without code": (!result.repo_url || result.commit !== null) && result.modules_without_code.join(", "),
        "Attachments without a file": missing > 0 && `${missing}, such as ${examples.join(", ")}`,
        Skipped: result.skipped.join("; "),
      })}`;
    },
  }),
  defineTool({
    name: "prepare_upload",
    summary: "Check that a backup of this size can be uploaded, and give the address to POST it to.",
    category: "templates",
    effect: "write",
    keepsData: true,
    params: { size_bytes: integer(0, Number.MAX_SAFE_INTEGER).default(0) },
    run: ({ size_bytes }, { services: { backups } }) =>
      backups.uploads.requireSpace(size_bytes).then(() => ({ upload_url: "/api/transfers/uploads" })),
    text: ({ upload_url }) => `POST the file to ${upload_url}, and pass the source it returns to import_template.`,
  }),
  defineTool({
    name: "save_as_template",
    summary: "Make a template of an environment's present data.",
    category: "templates",
    effect: "write",
    affectsTeam: true,
    params: { env_name: environmentName, template_name: name, overwrite },
    createsDatabase: true,
    subject: onEnvironment,
    run: async ({ env_name, template_name, overwrite }, { services: { environments, templates }, job }) =>
      templates.store.describe(
        await environments.templateSaver.save(
          await environments.store.requireBuilt(env_name),
          template_name,
          overwrite,
          job,
        ),
      ),
    text: (template) => `Saved ${headline(template)}`,
  }),
  defineTool({
    name: "update_template",
    summary: "Choose the network that a template's new environments get.",
    category: "templates",
    effect: "write",
    keepsData: true,
    params: { template_name: name, network },
    subject: onTemplate,
    async run({ template_name, network }, context) {
      const { store } = context.services.templates;
      await approveNetwork(template_name, network, context);
      await store.setNetwork(template_name, network);
      return store.describe(await store.require(template_name));
    },
    text: ({ template_name, network, environments }) =>
      `New environments of ${template_name} will be ${network}.` +
      (environments.length > 0 ? ` update_environment changes those that exist: ${someOf(environments)}.` : ""),
  }),
  defineTool({
    name: "list_templates",
    summary: "List templates and the environments that use them.",
    category: "templates",
    effect: "read",
    params: {},
    returns: { templates: "array" },
    filtersEnvironments: true,
    run: async (_args, { services: { templates } }) => ({
      templates: await Promise.all(
        (await templates.store.list()).map((template) => templates.store.describe(template)),
      ),
    }),
    text: ({ templates }) =>
      listing(
        templates,
        "No templates yet. In a folder of addons, `branchyard up` builds one, or imports a backup if you add --from.",
        {
          NAME: (each) => each.template_name,
          IMAGE: (each) => each.odoo_image,
          MODULES: (each) => each.modules.length,
          SIZE: (each) => `${each.size_mb} MB`,
          "IN USE BY": (each) => each.environments.length,
          REPOSITORY: (each) => each.repo_url && [each.repo_url, shortCommit(each.commit)].filter(Boolean).join(" at "),
        },
      ),
  }),
  defineTool({
    name: "delete_template",
    summary: "Remove a template that no environment uses.",
    category: "templates",
    effect: "destructive",
    params: { template_name: name },
    subject: onTemplate,
    run: ({ template_name }, { services: { templates } }) =>
      templates.store.delete(template_name).then(() => ({ template_name })),
    text: ({ template_name }) => `Deleted the template ${template_name}.`,
  }),
];
