import { SaxesParser } from "saxes";
import { decodeSource, SourceError, UnsupportedError } from "./source.ts";

/** Odoo's own parser gives up at this depth. */
const MAX_DEPTH = 256;

export interface XmlElement {
  tag: string;
  attributes: Record<string, string>;
  /** Comments are dropped, and adjacent text is joined. */
  children: (XmlElement | string)[];
}

export function parseXml(bytes: Buffer): XmlElement {
  const document: XmlElement = { tag: "", attributes: {}, children: [] };
  const open = [document];
  const parser = new SaxesParser();
  const addText = (text: string): void => {
    const { children } = open.at(-1) ?? document;
    children.push(typeof children.at(-1) === "string" ? `${children.pop()}${text}` : text);
  };
  parser.on("text", addText);
  parser.on("cdata", addText);
  parser.on("opentag", ({ name, attributes }) => {
    const element: XmlElement = { tag: name, attributes, children: [] };
    open.at(-1)?.children.push(element);
    if (open.push(element) > MAX_DEPTH) throw new UnsupportedError("it is nested too deeply");
  });
  parser.on("closetag", () => open.pop());
  parser.on("doctype", (doctype) => {
    if (doctype.includes("<!ENTITY")) throw new UnsupportedError("it defines its own entities");
  });
  parser.on("error", ({ message }) => {
    throw new SourceError(parser.line, message.replace(/^\d+:\d+: |\.$/g, ""));
  });
  parser.write(decodeSource(bytes, encodingOf(bytes))).close();
  return elementsOf(document)[0] as XmlElement;
}

function encodingOf(bytes: Buffer): string | undefined {
  const head = bytes.toString("latin1", 0, 200);
  if (head.startsWith("\xff\xfe") || head.startsWith("<\0")) return "utf-16le";
  if (head.startsWith("\xfe\xff") || head.startsWith("\0<")) return "utf-16be";
  return /^<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)/.exec(head)?.[1];
}

export function elementsOf({ children }: XmlElement): XmlElement[] {
  return children.filter((child) => typeof child !== "string");
}

export function descendantsOf(element: XmlElement): XmlElement[] {
  return [element, ...elementsOf(element).flatMap(descendantsOf)];
}

export function textOf({ children }: XmlElement): string {
  return children.filter((child) => typeof child === "string").join("");
}

/** Removes differences in indentation, comments, quotes and the order of attributes. */
export function normalizeMarkup(node: XmlElement | string): string {
  if (typeof node === "string") return node.replace(/[ \t\n]+/g, " ").replace(/^ | $/g, "");
  const attributes = JSON.stringify(Object.entries(node.attributes).sort());
  const content = node.tag === "pre" ? JSON.stringify(node.children) : node.children.map(normalizeMarkup).join("");
  return `<${node.tag}${attributes}>${content}</>`;
}
