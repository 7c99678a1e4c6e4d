import { memo } from "../../../support/collections.ts";
import { withDependencies } from "../../diff/dependencies.ts";
import type { Diff, OdooCode } from "../../diff/diff.ts";
import { majorVersionOf } from "../../project/manifest.ts";
import { seriesInManifests } from "../../project/odoo-series.ts";
import type { PythonFile } from "../../python/file.ts";

export const CALLBACK = /^_(compute|inverse|search|onchange|check|default)_/;
export const REPORT = /^(?!ir\.).*\b(report|analysis)\b/;

const CLAUSE = "select|from|where|group_?by|order_?by|having|joins?|query|with";
/** On any model but a mixin, a method with such a name is part of a query. */
const WHOLE_CLAUSE = new RegExp(`^_(sub_)?(${CLAUSE})(_clause)?$`);
/** On a report, such a word anywhere in the name is enough. */
const CLAUSE_WORD = new RegExp(`(^|_)(${CLAUSE}|union|request|col|so)(_|$)`);
const MIXIN = /mixin$|^mail\.thread|^base$/;
const ORM_METHOD = /^_?(web_)?read_group|^_where_calc$|^_table_query$|^action_/;
/** Odoo builds a view or an index from these, though their names do not say so. Each has the models that it is on. */
const OTHER_MEMBERS = new Map([
  ["_get_fields", /^hr\.(employee\.public|contract\.history)$/],
  ["_phone_get_number_fields", /./],
  ["_select_companies_rates", /^res\.currency$/],
  ["_sequence_field", /./],
  ["_sequence_index", /./],
  ["_table_query", /^timesheets\.analysis\.report$/],
]);
/** From this version on, the report builds its query on each read instead of keeping an SQL view. */
const WITHOUT_VIEW_SINCE = new Map([
  ["account.invoice.report", 14],
  ["im_livechat.report.channel", 19],
  ["purchase.report", 16],
  ["sale.report", 16],
  ["stock.lot.report", 18],
]);

/**
 * Knows the members on which an `init()` outside the repository rests. The image says which they are. For code that
 * no image has shown, they are guessed from their names.
 */
export class OdooSql {
  private readonly init: Map<string, string[]>;
  private readonly tableQuery: Map<string, string[]>;
  private readonly names: Set<string>;
  private readonly coverage = new Map<string, Promise<boolean>>();

  constructor(private readonly diff: Diff) {
    const { init = {}, tableQuery = {} }: Partial<OdooCode["sqlMembers"]> = diff.odoo?.sqlMembers ?? {};
    this.init = new Map(Object.entries(init));
    this.tableQuery = new Map(Object.entries(tableQuery));
    this.names = new Set([...Object.values(init).flat(), ...OTHER_MEMBERS.keys()]);
  }

  /** A quick test that reads no code. */
  mayUse(model: string, name: string): boolean {
    return this.names.has(name) || this.init.has(model) || !!this.tableQuery.get(model)?.includes(name);
  }

  mayBeExtendedIn(file: PythonFile): boolean {
    return [...file.declaredNames].some((name) => this.names.has(name) || CLAUSE_WORD.test(name));
  }

  /** `model` is defined outside the repository, and `module` extends it or inherits from it. */
  async initUses(module: string, model: string, name: string): Promise<boolean> {
    if (this.init.get(model)?.includes(name)) return true;
    if ((await this.isCovered(module)) || !looksLikeSql(model, name)) return false;
    if (this.diff.odoo) return !this.tableQuery.has(model);
    const since = WITHOUT_VIEW_SINCE.get(model);
    return since === undefined || ((await this.majorVersion(module)) ?? 0) < since;
  }

  /** An `init()` in the repository may make a view of a query that Odoo itself builds on each read. */
  async queryUses(module: string, model: string, name: string): Promise<boolean> {
    if (this.tableQuery.get(model)?.includes(name)) return true;
    return !(await this.isCovered(module)) && REPORT.test(model) && !CALLBACK.test(name) && !ORM_METHOD.test(name);
  }

  /** Says whether the image has all that the module needs from outside the repository. */
  private isCovered(module: string): Promise<boolean> {
    const { after, odoo } = this.diff;
    return memo(this.coverage, module, async () => {
      if (!odoo) return false;
      const manifests = await Promise.all((await withDependencies(after, module)).map((name) => after.manifest(name)));
      const depends = manifests.flatMap((manifest) => manifest?.depends ?? []);
      return depends.every((name) => after.modules.has(name) || odoo.serves(name));
    });
  }

  private async majorVersion(module: string): Promise<number | undefined> {
    const { after, series } = this.diff;
    const own = series ? undefined : majorVersionOf((await after.manifest(module))?.version);
    if (own !== undefined) return own;
    const named = series ?? (await seriesInManifests(after.tree, after.project))?.series;
    return Number(/\d+/.exec(named ?? after.project.declaredSeries ?? "")?.[0]) || undefined;
  }
}

function looksLikeSql(model: string, name: string): boolean {
  if ((WHOLE_CLAUSE.test(name) && !MIXIN.test(model)) || OTHER_MEMBERS.get(name)?.test(model)) return true;
  return REPORT.test(model) && CLAUSE_WORD.test(name) && !CALLBACK.test(name) && !ORM_METHOD.test(name);
}
