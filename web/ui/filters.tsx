import { Search } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { SelectProps } from "./fields.tsx";

interface SearchProps extends Omit<SelectProps, "options"> {
  label: string;
  onEnter?: () => void;
}

/** Pressing the slash key focuses this box from anywhere on the page. */
export function SearchBox({ label, value, onChange, onEnter }: SearchProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      if (event.key !== "/" || (event.target as Element).closest("input, textarea, select")) return;
      event.preventDefault();
      input.current?.focus();
    };
    addEventListener("keydown", focus);
    return () => removeEventListener("keydown", focus);
  }, []);
  return (
    <div class="search">
      <Search />
      <input
        ref={input}
        type="search"
        aria-label={label}
        aria-keyshortcuts="/"
        placeholder={label}
        value={value}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
        onKeyDown={({ key, isComposing }) => key === "Enter" && !isComposing && onEnter?.()}
      />
      {!value && <kbd>/</kbd>}
    </div>
  );
}

export function SegmentedControl({
  label,
  options,
  value,
  onChange,
  counts,
}: { label: string; counts?: (value: string) => number | undefined } & SelectProps): VNode {
  return (
    <fieldset class="segments" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text} {counts && <span class="muted">{counts(option)}</span>}
        </button>
      ))}
    </fieldset>
  );
}

/** Switches between a list's groups, and shows the number of rows in each. */
export function GroupFilter({ rowsIn, ...selectProps }: { rowsIn: (group: string) => unknown[] } & SelectProps): VNode {
  return <SegmentedControl label="Show" {...selectProps} counts={(group) => rowsIn(group).length} />;
}
