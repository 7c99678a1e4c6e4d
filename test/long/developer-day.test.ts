import { afterAll, beforeAll, describe } from "vitest";
import { agents } from "./developer-day/agents.ts";
import { debugging } from "./developer-day/debugging.ts";
import { firstMinute } from "./developer-day/first-minute.ts";
import { hints } from "./developer-day/hints.ts";
import { startDay, yard } from "./developer-day/project.ts";
import { testRuns } from "./developer-day/test-runs.ts";
import { verbs } from "./developer-day/verbs.ts";

// The parts share one template and one environment, and run in this order.
beforeAll(startDay);
afterAll(() => yard.destroy());

describe("the first minute", firstMinute);
describe("the everyday verbs", verbs);
describe("test runs", testRuns);
describe("debugging", debugging);
describe("an agent in a checkout", agents);
describe("hints", hints);
