import DOMPurify, { type Config } from "dompurify";
import { type Addresses, resolveLink } from "./links.ts";

/** The policy is what stops images, fonts and styles from loading, however their addresses are spelled. */
const HEAD = `<!doctype html>
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
<meta http-equiv="x-dns-prefetch-control" content="off">
<style>
  body { margin: 16px; font: 14px / 1.4 Arial, sans-serif; overflow-wrap: break-word; }
  a[data-disabled] { color: #00e; text-decoration: underline dotted; cursor: not-allowed; }
  /* Odoo's layouts have a fixed width, which a phone's mail program also overrides. */
  @media (max-width: 480px) {
    body { margin: 8px; }
    table, td { min-width: 0 !important; }
    table[width] { width: 100% !important; }
  }
</style>`;

/** No policy stops `<link rel="preconnect">` or a click, so the markup is reduced as well. */
const REDUCED = {
  USE_PROFILES: { html: true },
  FORBID_TAGS: ["form", "area", "audio", "video", "source", "track", "template"],
  FORBID_ATTR: ["srcset", "download"],
  ALLOW_DATA_ATTR: false,
  WHOLE_DOCUMENT: true,
  RETURN_DOM: true,
} satisfies Config;

/** A message can use one large image many times. */
const MAX_INLINED_CHARACTERS = 50_000_000;
const CSS_ADDRESS = /url\(\s*["']?([^"'()\s]*)["']?\s*\)/gi;

export interface FrameDocument {
  html: string;
  /** The targets of the links that do not lead to the environment. */
  disabledLinks: string[];
  hasMissingImages: boolean;
}

/** Returns the targets of the links that it disabled. */
function rewriteLinks(root: Element, addresses: Addresses): string[] {
  const disabled = new Set<string>();
  for (const link of root.querySelectorAll<HTMLElement>("[href]")) {
    const href = link.getAttribute("href") ?? "";
    link.removeAttribute("href");
    if (href === "" || href.startsWith("#")) continue;
    const { target, isOwn } = resolveLink(href, addresses);
    if (isOwn) {
      Object.assign(link, { href: target, title: target, target: "_blank", rel: "noreferrer" });
    } else {
      link.title = `This link is switched off. It leads to ${target}`;
      link.dataset.disabled = "";
      disabled.add(target);
    }
  }
  return [...disabled];
}

/** Puts in the message's own images. Returns whether it left out any others. */
function rewriteImages(root: Element, images: ReadonlyMap<string, string>): boolean {
  let hasMissing = false;
  let inlined = 0;
  const resolve = (address: string): string | undefined => {
    const image = /^data:/i.test(address) ? address : images.get(address.replace(/^cid:/i, "cid:"));
    inlined += image?.length ?? 0;
    if (image && inlined <= MAX_INLINED_CHARACTERS) return image;
    hasMissing ||= address !== "";
    return undefined;
  };
  const inCss = (css: string): string =>
    css.replace(CSS_ADDRESS, (_whole, address: string) => `url("${resolve(address) ?? "data:,"}")`);
  for (const element of root.querySelectorAll("[src], [background], [style]")) {
    for (const attribute of [...element.attributes]) {
      if (attribute.name === "style") attribute.value = inCss(attribute.value);
      if (attribute.name !== "src" && attribute.name !== "background") continue;
      const image = resolve(attribute.value);
      if (image) attribute.value = image;
      else element.removeAttribute(attribute.name);
    }
  }
  for (const style of root.querySelectorAll("style")) style.textContent = inCss(style.textContent);
  return hasMissing;
}

/** Prepares a mail's HTML for a sandboxed frame. `images` maps `cid:` addresses to `data:` ones. */
export function frameDocument(body: string, addresses: Addresses, images: ReadonlyMap<string, string>): FrameDocument {
  const root = DOMPurify.sanitize(body, REDUCED) as Element;
  const disabledLinks = rewriteLinks(root, addresses);
  const hasMissingImages = rewriteImages(root, images);
  return { html: HEAD + root.outerHTML, disabledLinks, hasMissingImages };
}
