const LISTS = ["categories", "environments", "allow", "deny", "models", "addresses", "person"] as const;

type Limited = { read_only: boolean } & Partial<Record<(typeof LISTS)[number], string[] | string | null>>;

/** The limits of a key, a person or a session, for one cell of a table. */
export function limitsText(limited: Limited): string {
  const lists = LISTS.filter((name) => limited[name]?.length).map((name) => `${name}=${limited[name]}`);
  return [...(limited.read_only ? ["read-only"] : []), ...lists].join(" ");
}
