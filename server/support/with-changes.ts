/** Returns a copy of `current` with every change that is not undefined. */
export function withChanges<T extends object>(current: T, changes: Partial<NoInfer<T>>): T {
  return { ...current, ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)) };
}
