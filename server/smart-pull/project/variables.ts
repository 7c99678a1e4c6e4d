export type Variables = Record<string, string>;

/** The lines of an `.env` file. */
export function parseAssignments(lines: string[]): Variables {
  const pairs = lines.map((line) => /^\s*(?:export\s+)?(\w+)\s*=\s*(["']?)(.*?)\2(?:\s+#.*|\s*)$/.exec(line));
  return Object.fromEntries(pairs.flatMap((pair) => (pair ? [[pair[1], pair[3]]] : [])));
}

/** `$NAME`, `${NAME}` and `${NAME:-default}`, as Compose and Dockerfiles have them. */
export function interpolate(value: string, variables: Variables): string {
  return value.replace(
    /\$\$|\$(\w+)|\$\{(\w+)(?::?-([^}]*)|:?\?[^}]*)?\}/g,
    (match, plain?: string, braced?: string, fallback?: string) =>
      match === "$$" ? "$" : variables[plain ?? braced ?? ""] || fallback || "",
  );
}
