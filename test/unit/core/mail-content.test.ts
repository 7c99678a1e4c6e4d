import { expect, test } from "vitest";
import { blindCopies, plainText } from "../../../server/core/environments/exec/mail-content.ts";

test("a message with no plain version reads as its words and links", () => {
  const body = `<style>p { color: red }</style><!-- <p>hidden</p> --><p>Dear
    <b>Zo&euml;</b>,<br>1 &lt; 2</p><table><tr><td>Total</td><td>&#x20AC;5</td></tr></table>
    <img src="data:image/png;base64,AAAA"><a href="http://main.localhost/my?a=1&amp;b=2">Pay</a><script>alert(1)</script>`;
  expect(plainText({ text: "", body }).replace(/\n+/g, "\n")).toBe(
    "Dear Zoë,\n1 < 2\nTotal\n€5\nPay [http://main.localhost/my?a=1&b=2]",
  );
  expect(plainText({ text: "", body: "&amp; &constructor; &#99999999;" })).toBe("& &constructor; \ufffd");
  expect(plainText({ text: "Its own", body })).toBe("Its own");
});

test("HTML that is nested deeper than the stack is read as far as it goes", () => {
  expect(plainText({ text: "", body: `Hello${"<div>".repeat(10_000)}` })).toMatch(/^Hello/);
});

test("a recipient gets a blind copy unless To or Cc has exactly that address", () => {
  const headers = [
    { name: "To", value: '"boss@a.test" <Joanna@a.test>' },
    { name: "CC", value: "b@a.test,c@a.test" },
  ];
  const recipients = ["joanna@a.test", "anna@a.test", "boss@a.test", "c@a.test", '"B" <b@a.test>'];
  expect(blindCopies({ headers, recipients })).toEqual(["anna@a.test", "boss@a.test"]);
});

test("all recipients of a message with no To or Cc get blind copies, though the list shows them as its To", () => {
  const mail = { to: "a@a.test", headers: [{ name: "Reply-To", value: "a@a.test" }], recipients: ["a@a.test"] };
  expect(blindCopies(mail)).toEqual(["a@a.test"]);
});
