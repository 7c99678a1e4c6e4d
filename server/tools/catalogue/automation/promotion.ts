import { sees } from "../../../core/access/caller.ts";
import { name, onEnvironment, withoutSnapshot } from "../../params.ts";
import { forbidden } from "../../policy.ts";
import { deployResultText } from "../../text/plan.ts";
import { defineTool, type Tool } from "../../tool.ts";

export const promotionTools: Tool[] = [
  defineTool({
    name: "promote_environment",
    summary:
      "Apply the exact commits that one environment serves, extra addons included, to another, which keeps its data.",
    category: "deployments",
    effect: "write",
    params: {
      source_env: name.describe("The environment whose commits are taken."),
      env_name: name.describe("The environment that gets them."),
      without_snapshot: withoutSnapshot,
    },
    subject: onEnvironment,
    async run({ source_env, env_name, without_snapshot }, { services: { environments }, caller, job }) {
      if (!sees(caller, source_env)) throw forbidden(`This key may not see "${source_env}".`);
      const source = await environments.store.requireBuilt(source_env);
      return environments.redeployer.promote(source, await environments.store.requireBuilt(env_name), job, {
        withoutSnapshot: without_snapshot,
      });
    },
    text: deployResultText,
  }),
];
