import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ToolDescription } from "../../api/catalogue.ts";
import { useTool } from "../../api/queries.ts";
import type { RuleView } from "../../api/types.ts";
import { TextAreaField, TextField } from "../../ui/fields.tsx";
import { MoreFields } from "../../ui/page-form.tsx";
import { ARGUMENT_PREFIX, argumentText } from "./rule-args.ts";

const MULTILINE_PARAMETERS = ["python_code", "code", "query", "content", "command"];

/** Renders a field for each parameter in the tool's schema. */
function ArgumentFields({ tool, stored }: { tool: ToolDescription; stored: Record<string, unknown> }): VNode {
  const environments = useTool("list_environments", {}).data?.environments.map(({ env_name }) => env_name);
  const { properties, required } = tool.input_schema;
  const field = (name: string): VNode => {
    const defaultValue = argumentText(stored[name]);
    const shared = { name: ARGUMENT_PREFIX + name, label: name, hint: properties[name]?.description, defaultValue };
    if (MULTILINE_PARAMETERS.includes(name) || defaultValue.includes("\n"))
      return <TextAreaField key={name} {...shared} />;
    return (
      <TextField
        key={name}
        {...shared}
        required={required.includes(name)}
        placeholder={argumentText(properties[name]?.default)}
        suggestions={/^env_name$|_env$/.test(name) ? environments : undefined}
      />
    );
  };
  const names = Object.keys(properties);
  const optional = names.filter((name) => !required.includes(name) && !(name in stored));
  return (
    <>
      {names.filter((name) => !optional.includes(name)).map(field)}
      {optional.length > 0 && <MoreFields title="Optional arguments">{optional.map(field)}</MoreFields>}
    </>
  );
}

export function ActionFields({ tools, existing }: { tools: ToolDescription[]; existing?: RuleView }): VNode {
  const [name, setName] = useState(existing?.tool ?? "pull_and_apply");
  const tool = tools.find((each) => each.name === name.trim());
  const stored = (existing && existing.tool === tool?.name ? existing.arguments : {}) as Record<string, unknown>;
  return (
    <>
      <TextField
        name="tool"
        label="Tool"
        required
        suggestions={tools.map((each) => each.name)}
        value={name}
        onInput={setName}
        hint={tool?.summary ?? "Such as pull_and_apply, promote_environment or recreate_environment."}
      />
      {tool && <ArgumentFields key={tool.name} tool={tool} stored={stored} />}
    </>
  );
}
