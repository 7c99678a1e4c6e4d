import { Plus } from "lucide-preact";
import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { ModuleView } from "../../../api/types.ts";
import { splitList } from "../../../support/format.ts";
import { matches } from "../../../support/search.ts";
import { Button } from "../../../ui/button.tsx";
import { TextField } from "../../../ui/fields.tsx";

const MAX_SUGGESTIONS = 6;

/** Takes a list of modules. It suggests the repository's own, or any that match the name being typed. */
export function ModulesField({ modules, initial }: { modules: ModuleView[]; initial: string }): VNode {
  const [text, setText] = useState(initial);
  const field = useRef<HTMLDivElement>(null);
  const typed = splitList(text);
  const last = text.split(",").at(-1)?.trim() ?? "";
  const partial = modules.some(({ name }) => name === last) ? "" : last;
  const chosen = partial ? typed.slice(0, -1) : typed;
  const suggested = modules
    .filter(({ name, source }) => (partial ? source && matches(partial, name) : source === "repository"))
    .filter(({ name }) => !chosen.includes(name))
    .toSorted((a, b) => Number(b.source === "repository") - Number(a.source === "repository"))
    .slice(0, MAX_SUGGESTIONS);
  const add = (name: string): void => {
    setText([...chosen, name].join(", "));
    // The button disappears, and would take the keyboard's focus with it.
    field.current?.querySelector("input")?.focus();
  };
  const buttons = suggested.map(({ name }) => (
    <Button key={name} small icon={Plus} label={`Add ${name}`} onClick={() => add(name)}>
      <span class="truncate">{name}</span>
    </Button>
  ));
  return (
    <div ref={field}>
      <TextField
        name="modules"
        label="Modules"
        placeholder="This repository's installed modules"
        value={text}
        onInput={setText}
        hint={buttons.length > 0 && <div class="row">{buttons}</div>}
      />
    </div>
  );
}
