import type { MailView } from "../../../api/types.ts";

type Addressed = Pick<MailView, "headers" | "recipients">;

export function headerValue({ headers }: Pick<MailView, "headers">, name: string): string {
  return headers
    .filter((header) => header.name.toLowerCase() === name.toLowerCase())
    .map(({ value }) => value)
    .join(", ");
}

function addressesIn(text: string): string[] {
  // A display name can look like an address.
  const withoutNames = text.replace(/"[^"]*"\s*</g, "<");
  return withoutNames.toLowerCase().match(/[^\s<>,;:]+/g) ?? [];
}

/** Those who would have got the message although neither To nor Cc names them. */
export function hiddenRecipients(mail: Addressed): string[] {
  const named = new Set(addressesIn(`${headerValue(mail, "To")}, ${headerValue(mail, "Cc")}`));
  return mail.recipients.filter((recipient) => !addressesIn(recipient).every((address) => named.has(address)));
}
