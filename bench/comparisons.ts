import { table } from "../server/tools/text/layout.ts";
import { median } from "./measure.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 3);

/** The times of Branchyard and of a baseline for the same tasks. */
export class Comparisons {
  private readonly rows: {
    name: string;
    branchyard: number;
    baseline: number;
    ratio: number;
    target: number | null;
  }[] = [];

  constructor(private readonly titles = ["BRANCHYARD", "BASELINE"]) {}

  async add(name: string, target: number | null, round: (count: number) => Promise<[ours: number, theirs: number]>) {
    const times: number[][] = [];
    for (let count = 1; count <= ROUNDS; count++) times.push(await round(count));
    const [branchyard, baseline] = [0, 1].map((side) => median(times.map((pair) => pair[side])));
    this.rows.push({ name, branchyard, baseline, ratio: branchyard / baseline, target });
    console.error(`${name}: ${times.map((pair) => pair.map((time) => time.toFixed(2)).join(" against ")).join(", ")}`);
  }

  /** Tables go to standard error, and JSON to standard output. */
  print(figures: Record<string, number>) {
    const rows = this.rows.map(({ name, branchyard, baseline, ratio, target }) => [
      name,
      branchyard.toFixed(2),
      baseline.toFixed(2),
      ratio.toFixed(3),
      target ?? "",
    ]);
    console.error(`\n${table([["MEDIAN SECONDS", ...this.titles, "RATIO", "TARGET"], ...rows])}\n`);
    console.error(table(Object.entries(figures).map(([name, value]) => [name, value.toFixed(2)])));
    console.log(JSON.stringify({ rounds: ROUNDS, comparisons: this.rows, ...figures }, null, 2));
  }
}
