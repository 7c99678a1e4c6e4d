import type { VNode } from "preact";
import type { TemplateView } from "../../api/types.ts";
import { plural } from "../../support/format.ts";
import { useUrlState } from "../../support/use-url-state.ts";
import { CheckboxField, type Option, SelectField, TextAreaField, TextField } from "../../ui/fields.tsx";
import { MoreFields } from "../../ui/page-form.tsx";
import { NetworkField } from "../templates/network-field.tsx";
import { ImageField, SourceFields } from "./source-fields.tsx";

export function CreateFields({ templates }: { templates: TemplateView[] }): VNode {
  const [chosen, choose] = useUrlState("template", templates[0]?.template_name ?? "none");
  const template = templates.find(({ template_name }) => template_name === chosen);
  const options = templates.map(
    ({ template_name, odoo_version }): Option => [template_name, `${template_name} (Odoo ${odoo_version})`],
  );
  return (
    <>
      <SelectField
        name="template_name"
        label="Template"
        options={[...options, ["none", "None: a fresh database"]]}
        value={template ? chosen : "none"}
        onChange={choose}
        hint={
          template
            ? `A copy of its database, with ${plural(template.modules.length, "module")} installed.`
            : "Odoo installs from nothing, which is slower than copying a template."
        }
      />
      <SourceFields inherited={template?.repo_url ?? undefined} branchRequired />
      <ImageField inherited={template?.odoo_image} />
      <NetworkField inherited={template ? `The template's: ${template.network}` : "The service's default"} />
      <CheckboxField
        name="sanitize"
        label="Sanitize the copy"
        defaultChecked
        hint="Without this, it can send mail to real customers."
      />
      <MoreFields title="More options">
        <TextField name="env_name" label="Name" placeholder="The branch's name" />
        <TextField name="auto_install_modules" label="Modules to install" placeholder="sale, crm" />
        <TextField name="extra_addons" label="Extra addons" placeholder="name:branch, name:branch@commit, name" />
        <TextField
          name="allow_hosts"
          label="Allowed hosts"
          placeholder="api.example.com:443, *.example.org"
          hint="What it may reach while its network is sealed."
        />
        <TextAreaField name="env_vars" label="Environment variables" placeholder="NAME=value" />
      </MoreFields>
    </>
  );
}
