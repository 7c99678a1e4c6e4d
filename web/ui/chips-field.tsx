import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { FieldProps } from "./fields.tsx";

/** Lets the user choose any number of options. The form reads them as one comma-separated string. */
export function ChipsField({
  name,
  label,
  hint,
  options,
  defaultValue = [],
}: FieldProps & { options: string[]; defaultValue?: string[] }): VNode {
  const [chosen, setChosen] = useState(defaultValue);
  const toggle = (option: string): void =>
    setChosen(chosen.includes(option) ? chosen.filter((each) => each !== option) : [...chosen, option]);
  return (
    <fieldset class="chips">
      <legend>{label}</legend>
      <input type="hidden" name={name} value={chosen.join(",")} />
      <div class="row">
        {[...new Set([...options, ...defaultValue])].map((option) => (
          <button
            key={option}
            type="button"
            class="button small"
            aria-pressed={chosen.includes(option)}
            onClick={() => toggle(option)}
          >
            {option}
          </button>
        ))}
      </div>
      <div class="hint">{hint}</div>
    </fieldset>
  );
}
