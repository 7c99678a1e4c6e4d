// `npm run bench:sealing`: what sealing adds to a create. It prints each round, and then the figures as JSON.
import { Repo } from "../test/support/repo.ts";
import { Yard } from "../test/support/yard.ts";
import { meanWithMargin, median, seconds } from "./measure.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 60);
const yard = new Yard();
const times: Record<"open" | "sealed", number[]> = { open: [], sealed: [] };

try {
  const repo_url = Repo.create({}).path;
  await yard.call("init_template", { template_name: "mail", modules: "mail", repo_url });
  for (let round = 0; round < ROUNDS; round++) {
    // Each goes first in half of the rounds.
    for (const network of round % 2 ? (["open", "sealed"] as const) : (["sealed", "open"] as const)) {
      await yard.asAdministrator("CHECKPOINT");
      const args = { branch: "main", template_name: "mail", network };
      times[network].push(await seconds(() => yard.call("create_environment", args)));
      await yard.call("delete_environment", { env_name: "main" });
    }
    console.error(`sealed ${times.sealed[round].toFixed(2)} s, open ${times.open[round].toFixed(2)} s`);
  }
  const [open, sealed] = [median(times.open), median(times.sealed)];
  const added = meanWithMargin(times.sealed.map((time, round) => time - times.open[round]));
  console.log(JSON.stringify({ rounds: ROUNDS, open, sealed, added }, null, 2));
} finally {
  await yard.destroy();
}
