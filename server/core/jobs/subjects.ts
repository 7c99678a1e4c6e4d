export const environmentSubject = (name: string): string => `environment:${name}`;
export const templateSubject = (name: string): string => `template:${name}`;

export function environmentOfSubject(subject: string): string | undefined {
  return subject.startsWith("environment:") ? subject.slice("environment:".length) : undefined;
}
