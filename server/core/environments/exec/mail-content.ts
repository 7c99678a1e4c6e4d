import { convert, type HtmlToTextOptions } from "html-to-text";
import type { MailDetails } from "../../../drivers/helper/catcher.ts";

/** Converting blocks the service, for about a second at this length if the HTML is nested very deeply. */
const MAX_HTML_LENGTH = 200_000;

const OPTIONS: HtmlToTextOptions = {
  wordwrap: false,
  limits: { maxDepth: 100 },
  selectors: [
    { selector: "img", format: "skip" },
    { selector: "a", options: { hideLinkHrefIfSameAsText: true } },
    // Mail is laid out with tables, whose cells would run together.
    { selector: "td", format: "block" },
    { selector: "th", format: "block" },
  ],
};

/** The message's plain-text version, or else the words and links of its HTML. */
export function plainText({ text, body }: Pick<MailDetails, "text" | "body">): string {
  return text || convert(body.slice(0, MAX_HTML_LENGTH), OPTIONS);
}

/** Those who would have got the message although neither To nor Cc names them. */
export function blindCopies({ headers, recipients }: Pick<MailDetails, "headers" | "recipients">): string[] {
  const named = new Set(headers.flatMap(({ name, value }) => (/^(to|cc)$/i.test(name) ? addressesIn(value) : [])));
  return recipients.filter((recipient) => !addressesIn(recipient).every((address) => named.has(address)));
}

function addressesIn(text: string): string[] {
  // A display name can look like an address.
  const withoutNames = text.replace(/"[^"]*"\s*</g, "<");
  return withoutNames.toLowerCase().match(/[^\s<>,;:]+/g) ?? [];
}
