// The dashboard imports this file too.

export const environmentSubject = (name: string): string => `environment:${name}`;
export const templateSubject = (name: string): string => `template:${name}`;

/** For work on a temporary copy of an environment, which waits for no other. */
export const copySubject = (name: string): string => `copy-${crypto.randomUUID().slice(0, 8)}:${name}`;

export function environmentOfSubject(subject: string): string | undefined {
  return /^(?:environment|copy-\w+):(.*)$/s.exec(subject)?.[1];
}
