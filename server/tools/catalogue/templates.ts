import { z } from "zod";
import { templateSubject } from "../../core/jobs/subjects.ts";
import { plural } from "../../support/text.ts";
import { boolean, extraAddons, list, name, someModuleNames, text } from "../params.ts";
import { listing, shortCommit } from "../text/layout.ts";
import { defineTool, type Tool } from "../tool.ts";

const onTemplate = ({ template_name }: { template_name: string }): string => templateSubject(template_name);

export const templateTools: Tool[] = [
  defineTool({
    name: "init_template",
    summary: "Build a template by installing modules in a fresh database. Its login is admin / admin.",
    category: "templates",
    effect: "write",
    params: {
      template_name: name,
      odoo_image: text.optional().describe("Defaults to the settings', which is Odoo 19."),
      modules: someModuleNames.default(["base"]),
      repo_url: text.optional().describe("The repository that holds the modules. Its commit is recorded."),
      branch: name.optional().describe("Defaults to the repository's default branch."),
      demo: boolean.default(false).describe("Load demo data."),
      languages: list(z.string().regex(/^[a-z]{2,3}(_\w+)?(@\w+)?$/, "expected codes such as fr_FR")).default([]),
      extra_addons: extraAddons.default([]),
    },
    subject: onTemplate,
    async run({ template_name, odoo_image, repo_url, extra_addons, ...rest }, { templateBuilder, templates, job }) {
      const request = { ...rest, name: template_name, image: odoo_image, repoUrl: repo_url, extras: extra_addons };
      return templates.describe(await templateBuilder.build(request, job));
    },
    text: ({ template_name, odoo_version, modules, size_mb }) =>
      `Built the template ${template_name}: Odoo ${odoo_version}, ${plural(modules.length, "module")}, ${size_mb} MB.`,
  }),
  defineTool({
    name: "list_templates",
    summary: "List templates and the environments that use them.",
    category: "templates",
    effect: "read",
    params: {},
    run: async (_args, { templates }) => ({
      templates: await Promise.all((await templates.list()).map((template) => templates.describe(template))),
    }),
    text: ({ templates }) =>
      listing(
        templates,
        {
          NAME: (each) => each.template_name,
          IMAGE: (each) => each.odoo_image,
          MODULES: (each) => each.modules.length,
          SIZE: (each) => `${each.size_mb} MB`,
          "IN USE BY": (each) => each.environments.length,
          REPOSITORY: (each) => each.repo_url && `${each.repo_url} at ${shortCommit(each.commit)}`,
        },
        "No templates yet. Build one with `branchyard call init_template <name>`.",
      ),
  }),
  defineTool({
    name: "delete_template",
    summary: "Remove a template that no environment uses.",
    category: "templates",
    effect: "destructive",
    params: { template_name: name },
    subject: onTemplate,
    run: ({ template_name }, { templates }) => templates.delete(template_name).then(() => ({ template_name })),
    text: ({ template_name }) => `Deleted the template ${template_name}.`,
  }),
];
