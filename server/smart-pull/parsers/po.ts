import { decodeEscapes } from "./python/strings.ts";
import { decodeSource, UnsupportedError } from "./source.ts";

export interface Message {
  source: string;
  translation: string;
  /** Lists the message's references without line numbers, and the comments that say which code it is for. */
  uses: string[];
}

const STRING_LINE = /^(msg[\w[\]]+)?\s*"(.*)"$/;

/** Reads the messages of a .po or .pot file, without its header and obsolete entries. */
export function parsePo(bytes: Buffer): Message[] {
  const messages: Message[] = [];
  let uses: string[] = [];
  let keyword = "";
  for (const [index, untrimmed] of decodeSource(bytes).split("\n").entries()) {
    const line = untrimmed.trim();
    if (line.startsWith("#:")) uses.push(...referencesIn(line));
    else if (/^#\. (odoo-|openerp-web)/.test(line)) uses.push(`code:${line.slice(3)}`);
    else if (line.startsWith("#~")) uses = [];
    if (line === "" || line.startsWith("#")) continue;

    const match = STRING_LINE.exec(line);
    if (!match) throw new UnsupportedError(`line ${index + 1} is not valid in a PO file`);
    keyword = match[1] ?? keyword;
    if (match[1] === "msgid") messages.push({ source: "", translation: "", uses: uses.splice(0) });
    const message = messages.at(-1);
    if (message && keyword === "msgid") message.source += decodeEscapes(match[2] ?? "");
    if (message && keyword.startsWith("msgstr")) message.translation += decodeEscapes(match[2] ?? "");
  }
  return messages.filter(({ source }) => source !== "");
}

function referencesIn(line: string): string[] {
  const references = line.slice(2).match(/\S+/g) ?? [];
  return references.map((reference) => (reference.startsWith("code:") ? "code:" : reference.replace(/:\d+$/, "")));
}
