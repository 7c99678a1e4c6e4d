import { expect, test } from "vitest";
import { selectTests } from "../../../server/core/environments/exec/tests/tags.ts";

test.each([
  [undefined, "/a,/b"],
  ["-slow", "/a,/b,-slow"],
  ["post_install, :TestBook.test_lend", "post_install/a,post_install/b,/a:TestBook.test_lend,/b:TestBook.test_lend"],
  ["/a:TestBook", "/a:TestBook"],
  ["/a:Suite[@a/x,-@a/y]", "/a:Suite[@a/x,-@a/y]"],
])("the test tags %s are tied to the wanted modules", (tags, expected) => {
  expect(selectTests(["a", "b"], tags)).toBe(expected);
});

test.each([
  ["TestBook", "TestBook/a,/a:TestBook"],
  ["TestBook.test_lend", "TestBook/a.test_lend,/a:TestBook.test_lend"],
  ["-TestBook", "/a,-TestBook,-:TestBook"],
  ["test_lend", "test_lend/a,/a.test_lend"],
  ["/a.TestBook", "/a:TestBook"],
  ["a/TestBook.test_lend", "/a:TestBook.test_lend"],
  ["a.tests.test_book.TestBook", "/a:TestBook"],
])("%s is understood without its colon or dot", (tags, expected) => {
  expect(selectTests(["a"], tags)).toBe(expected);
});
