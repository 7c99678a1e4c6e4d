export const environmentSubject = (name: string): string => `environment:${name}`;
export const templateSubject = (name: string): string => `template:${name}`;
