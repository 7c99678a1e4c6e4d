import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

interface FieldProps {
  name: string;
  label: string;
  hint?: ComponentChildren;
}

interface Wiring {
  id: string;
  name: string;
  "aria-describedby": string;
}

function Field({ name, label, hint, control }: FieldProps & { control: (wiring: Wiring) => VNode }): VNode {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {control({ id, name, "aria-describedby": `${id}-hint` })}
      <div class="hint" id={`${id}-hint`}>
        {hint}
      </div>
    </div>
  );
}

interface TextProps extends FieldProps {
  type?: "password";
  placeholder?: string;
  required?: boolean;
  suggestions?: string[];
  /** With `onInput`, for a field that the page also sets. */
  value?: string;
  onInput?: (value: string) => void;
  /** Called once the user has finished typing. */
  onCommit?: (value: string) => void;
}

export function TextField({ name, label, hint, suggestions, onInput, onCommit, type, ...rest }: TextProps): VNode {
  const control = (wiring: Wiring): VNode => (
    <>
      <input
        {...wiring}
        {...rest}
        {...(type ? { type } : { list: suggestions && `${wiring.id}-list` })}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={({ currentTarget }) => onInput?.(currentTarget.value)}
        onChange={({ currentTarget }) => onCommit?.(currentTarget.value.trim())}
      />
      {suggestions && (
        <datalist id={`${wiring.id}-list`}>
          {suggestions.map((value) => (
            <option key={value} value={value} />
          ))}
        </datalist>
      )}
    </>
  );
  return <Field name={name} label={label} hint={hint} control={control} />;
}

export function LinesField({ placeholder, ...field }: FieldProps & { placeholder?: string }): VNode {
  return (
    <Field
      {...field}
      control={(wiring) => <textarea {...wiring} rows={3} placeholder={placeholder} spellcheck={false} />}
    />
  );
}

export interface Choice {
  /** Each is a value and its label. */
  options: [string, string][];
  value: string;
  onChange: (value: string) => void;
}

export function Select({ options, onChange, ...rest }: Choice & (Wiring | { "aria-label": string })): VNode {
  return (
    <select {...rest} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
      {options.map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

export function SelectField({ name, label, hint, ...choice }: FieldProps & Choice): VNode {
  return <Field name={name} label={label} hint={hint} control={(wiring) => <Select {...wiring} {...choice} />} />;
}

export function CheckField({ name, label, hint, initially }: FieldProps & { initially?: boolean }): VNode {
  return (
    <label class="check">
      <input type="checkbox" name={name} defaultChecked={initially} />
      <span>
        {label}
        <span class="hint">{hint}</span>
      </span>
    </label>
  );
}
