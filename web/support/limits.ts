const LABELS = {
  environments: "Environments",
  categories: "Categories",
  allow: "Only",
  deny: "Never",
  models: "Models",
  addresses: "From",
};
type List = keyof typeof LABELS;

/** Describes the limits of a key, a person or a session. It is empty if there are none. */
export function limitsText(limited: { read_only: boolean } & Partial<Record<List, string[]>>): string {
  const lists = (Object.keys(LABELS) as List[]).flatMap((list) =>
    limited[list]?.length ? `${LABELS[list]}: ${limited[list].join(", ")}` : [],
  );
  return [...(limited.read_only ? ["Read-only"] : []), ...lists].join(" · ");
}
