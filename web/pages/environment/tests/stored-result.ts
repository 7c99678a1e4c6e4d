import type { TestResult } from "../../../api/types.ts";

type WithOptional<Type, Key extends keyof Type> = Omit<Type, Key> & Partial<Pick<Type, Key>>;

/** Earlier releases stored only a failure's test, location and message. */
export type Failure = WithOptional<TestResult["failures"][number], "module" | "traceback" | "output" | "screenshots">;

/** A run's result as any release may have stored it. */
export type StoredResult = WithOptional<Omit<TestResult, "failures">, "cases" | "coverage" | "skips"> & {
  failures: Failure[];
  warnings?: string[];
};
