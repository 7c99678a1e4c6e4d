/** The current values, with those changes that were given. */
export function withChanges<T extends object>(current: T, changes: Partial<NoInfer<T>>): T {
  return { ...current, ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)) };
}
