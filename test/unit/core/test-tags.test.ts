import { expect, test } from "vitest";
import { selectTests } from "../../../server/core/environments/exec/tests/tags.ts";

test.each([
  [undefined, "/a,/b"],
  ["-slow", "/a,/b,-slow"],
  ["post_install, :TestBook.test_lend", "post_install/a,post_install/b,/a:TestBook.test_lend,/b:TestBook.test_lend"],
  ["/a:TestBook", "/a:TestBook"],
])("the test tags %s are tied to the wanted modules", (tags, expected) => {
  expect(selectTests(["a", "b"], tags)).toBe(expected);
});
