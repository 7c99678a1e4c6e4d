import type { ComponentChildren, VNode } from "preact";
import { useId, useState } from "preact/hooks";

export interface FieldProps {
  name: string;
  label: string;
  hint?: ComponentChildren;
}

interface ControlProps {
  id: string;
  name: string;
  "aria-describedby": string;
}

export function Field({
  name,
  label,
  hint,
  control,
}: FieldProps & { control: (controlProps: ControlProps) => VNode }): VNode {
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
  /** Use "secret" for another system's password, so that the browser does not autofill the sign-in token. */
  type?: "password" | "secret";
  placeholder?: string;
  required?: boolean;
  minLength?: number;
  /** Tells a password manager what to fill in or to save. */
  autocomplete?: "off" | "username" | "current-password" | "new-password" | "one-time-code";
  /** A form trims its values, unless this is set. */
  keepSpaces?: boolean;
  suggestions?: string[];
  defaultValue?: string | number | null;
  /** Use this with `onInput` for a controlled field. */
  value?: string;
  onInput?: (value: string) => void;
  /** This is called once the user has finished typing. */
  onCommit?: (value: string) => void;
}

export function TextField({
  name,
  label,
  hint,
  suggestions,
  onInput,
  onCommit,
  type,
  autocomplete = type === "secret" ? "new-password" : "off",
  keepSpaces,
  defaultValue,
  ...rest
}: TextProps): VNode {
  const [initialText] = useState(defaultValue?.toString());
  const control = (controlProps: ControlProps): VNode => (
    <>
      <input
        {...controlProps}
        {...rest}
        defaultValue={initialText}
        {...(type ? { type: "password" } : { list: suggestions && `${controlProps.id}-list` })}
        autocomplete={autocomplete}
        data-keep-spaces={keepSpaces}
        autocapitalize="off"
        spellcheck={false}
        onInput={({ currentTarget }) => onInput?.(currentTarget.value)}
        onChange={({ currentTarget }) => onCommit?.(currentTarget.value.trim())}
      />
      {suggestions && (
        <datalist id={`${controlProps.id}-list`}>
          {suggestions.map((value) => (
            <option key={value} value={value} />
          ))}
        </datalist>
      )}
    </>
  );
  return <Field name={name} label={label} hint={hint} control={control} />;
}

export function TextAreaField({
  placeholder,
  defaultValue,
  ...field
}: FieldProps & { placeholder?: string; defaultValue?: string }): VNode {
  return (
    <Field
      {...field}
      control={(controlProps) => (
        <textarea {...controlProps} rows={3} placeholder={placeholder} defaultValue={defaultValue} spellcheck={false} />
      )}
    />
  );
}

export type Option = [value: string, label: string];

export interface SelectProps {
  options: Option[];
  value: string;
  onChange: (value: string) => void;
}

export function Select({ options, onChange, ...rest }: SelectProps & (ControlProps | { "aria-label": string })): VNode {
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

export function SelectField({ name, label, hint, ...selectProps }: FieldProps & SelectProps): VNode {
  return (
    <Field
      name={name}
      label={label}
      hint={hint}
      control={(controlProps) => <Select {...controlProps} {...selectProps} />}
    />
  );
}

/** Keeps its own state. Use it when nothing else in the form depends on the choice. */
export function UncontrolledSelectField({
  defaultValue,
  ...field
}: FieldProps & Pick<SelectProps, "options"> & { defaultValue?: string | null }): VNode {
  const [chosen, choose] = useState(defaultValue);
  return <SelectField {...field} value={chosen ?? field.options[0]?.[0] ?? ""} onChange={choose} />;
}

/** Builds options whose labels are their values. */
export function plainOptions(values: string[]): Option[] {
  return values.map((value) => [value, value]);
}

export function CheckboxField({
  name,
  label,
  hint,
  ...state
}: FieldProps & { defaultChecked?: boolean; disabled?: boolean }): VNode {
  return (
    <label class="check">
      <input type="checkbox" name={name} {...state} />
      <span>
        {label}
        <span class="hint">{hint}</span>
      </span>
    </label>
  );
}
