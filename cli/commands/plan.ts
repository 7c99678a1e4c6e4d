import { resolve } from "node:path";
import { LocalRepository } from "../../server/drivers/git/local-repository.ts";
import { classify } from "../../server/smart-pull/classify.ts";
import { summarize } from "../../server/smart-pull/plan.ts";
import { NotFoundError } from "../../server/support/errors.ts";
import { planText } from "../../server/tools/text/plan.ts";
import { type OutputOptions, printResult } from "../output.ts";

export async function plan(
  from: string,
  to: string | undefined,
  options: OutputOptions & { repo: string },
): Promise<void> {
  const directory = resolve(options.repo);
  const repository = await LocalRepository.find(directory);
  if (!repository) throw new NotFoundError(`${directory} is not in a Git repository. Run this in one, or pass --repo.`);
  const warnings = new Set<string>();
  const origin = (await repository.remoteUrl()) ?? repository.root;
  const warn = (warning: string): unknown => warnings.add(warning);
  const result = summarize(
    await repository.compare([from, to], warn, (before, after) => classify(before, after, { origin })),
  );
  result.warnings.push(...warnings);
  printResult({ result, text: planText(result) }, options);
}
