import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ToolDescription } from "../../api/catalogue.ts";
import { useTool } from "../../api/queries.ts";
import type { RuleView } from "../../api/types.ts";
import { LinesField, TextField } from "../../ui/fields.tsx";
import { MoreFields } from "../../ui/form-page.tsx";
import { ARGUMENT, argumentText } from "./rule-values.ts";

const LONG = ["python_code", "code", "query", "content", "command"];

/** A field for each of the tool's parameters, from its schema. */
function ArgumentFields({ tool, stored }: { tool: ToolDescription; stored: Record<string, unknown> }): VNode {
  const environments = useTool("list_environments", {}).data?.environments.map(({ env_name }) => env_name);
  const { properties, required } = tool.input_schema;
  const field = (name: string): VNode => {
    const initially = argumentText(stored[name]);
    const shared = { name: ARGUMENT + name, label: name, hint: properties[name]?.description, initially };
    if (LONG.includes(name) || initially.includes("\n")) return <LinesField key={name} {...shared} />;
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
  const further = names.filter((name) => !required.includes(name) && !(name in stored));
  return (
    <>
      {names.filter((name) => !further.includes(name)).map(field)}
      {further.length > 0 && <MoreFields title="Optional arguments">{further.map(field)}</MoreFields>}
    </>
  );
}

export function ActionFields({ tools, before }: { tools: ToolDescription[]; before?: RuleView }): VNode {
  const [name, setName] = useState(before?.tool ?? "pull_and_apply");
  const tool = tools.find((each) => each.name === name.trim());
  const stored = (before && before.tool === tool?.name ? before.arguments : {}) as Record<string, unknown>;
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
