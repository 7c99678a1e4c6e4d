/** Quotes text for a command that a user will paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** A command for a hint, which runs as typed whatever its values are. `flags` must be quoted already. */
export function commandLine(command: string, values: string[], flags = ""): string {
  const words = values.map(shellWord);
  const rest = values.some((value) => value.startsWith("-")) ? [flags, "--", ...words] : [...words, flags];
  return ["branchyard", command, ...rest].filter(Boolean).join(" ");
}
