const DATABASES = ["rpc", "localization"];

/** Odoo 19 draws a page from the views and translations that the browser stored, so one reload would show the old ones. */
export function clearOdooCache(): Promise<unknown> {
  return Promise.allSettled(
    DATABASES.map(
      (name) =>
        new Promise((resolve) => {
          Object.assign(indexedDB.deleteDatabase(name), { onsuccess: resolve, onerror: resolve, onblocked: resolve });
        }),
    ),
  );
}
