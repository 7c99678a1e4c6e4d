import { CircleAlert, CircleCheck, Info, TriangleAlert } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { Tone } from "./badge.tsx";

const ICONS = { neutral: Info, info: Info, good: CircleCheck, warning: TriangleAlert, bad: CircleAlert };

interface Props {
  tone: Tone;
  title?: string;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Notice({ tone, title, actions, children }: Props): VNode {
  const Icon = ICONS[tone];
  const body = children && typeof children === "string" ? <Message text={children} /> : children;
  return (
    <div class={`notice tone-${tone}`} role={tone === "bad" ? "alert" : undefined}>
      <Icon />
      <div class="notice-text">{title ? <strong>{title}</strong> : body}</div>
      {actions && <div class="row">{actions}</div>}
      {title && body && <div class="notice-text notice-detail">{body}</div>}
    </div>
  );
}

/** The service's messages put commands and names in backticks. */
export function Message({ text }: { text: string }): VNode {
  return <>{text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))}</>;
}

export function Warnings({ warnings = [] }: { warnings?: string[] }): VNode {
  return (
    <>
      {warnings.map((warning) => (
        <Notice key={warning} tone="warning">
          {warning}
        </Notice>
      ))}
    </>
  );
}
