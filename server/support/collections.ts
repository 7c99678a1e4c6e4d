/** Returns the cached value for a key, and computes it on first use. */
export function memo<Key, Value>(cache: Map<Key, Value>, key: Key, compute: () => Value): Value {
  if (!cache.has(key)) cache.set(key, compute());
  return cache.get(key) as Value;
}

export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) memo(groups, keyOf(item), (): Item[] => []).push(item);
  return groups;
}

/** Pairs the old and new items that have the same key. */
export function pairUp<Item>(before: Item[], after: Item[], keyOf: (item: Item) => string): [Item[], Item[]][] {
  const [old, current] = [groupBy(before, keyOf), groupBy(after, keyOf)];
  return [...new Set([...current.keys(), ...old.keys()])].map((key) => [old.get(key) ?? [], current.get(key) ?? []]);
}
