/** Computes once per key. */
export function memo<Key, Value>(cache: Map<Key, Value>, key: Key, compute: () => Value): Value {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key) as Value;
}

export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) memo(groups, keyOf(item), (): Item[] => []).push(item);
  return groups;
}

/** The items of two versions side by side, by key. */
export function pairUp<Item>(before: Item[], after: Item[], keyOf: (item: Item) => string): [Item[], Item[]][] {
  const [old, current] = [groupBy(before, keyOf), groupBy(after, keyOf)];
  return [...new Set([...current.keys(), ...old.keys()])].map((key) => [old.get(key) ?? [], current.get(key) ?? []]);
}
