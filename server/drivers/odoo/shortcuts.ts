/** The shortcuts that rely on Odoo's internals, each with what happens when it is off. */
const FALLBACKS = {
  fork: "Each restart imports Odoo again",
  in_server_loading: "Installs and upgrades run in a process of their own",
  single_scan: "An upgrade reads every manifest twice",
  static_search: "Odoo searches the image's static folders for each page",
  compact_views: "A view needs a space or line break after its `arch` tag",
  swap: "Each change to Python restarts Odoo",
} as const;

/** Maps each shortcut that is off to the reason. */
export type ShortcutsOff = Partial<Record<keyof typeof FALLBACKS, string>>;

export function describeShortcutsOff(off: ShortcutsOff): string[] {
  return Object.entries(FALLBACKS).flatMap(([name, fallback]) => {
    const reason = off[name as keyof ShortcutsOff];
    return reason ? `${fallback}, because ${reason}.` : [];
  });
}
