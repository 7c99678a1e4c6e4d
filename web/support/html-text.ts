const TOKEN = /<!--.*?-->|<(script|style|head)\b.*?<\/\1\s*>|<(\/?[a-z]\w*)\b[^<>]*>|&(#x[\da-f]+|#\d+|\w+);/gis;
const BREAKS = /^(br|\/p|\/div|\/tr|\/li|\/h\d)$/i;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " " }));

function decode(entity: string): string | undefined {
  if (!entity.startsWith("#")) return ENTITIES.get(entity);
  const point = Number(`0${entity.slice(1)}`);
  return point <= 0x10ffff ? String.fromCodePoint(point) : undefined;
}

/**
 * Extracts the text of an HTML mail. The result is not safe to insert as markup.
 * The browser's parser never sees the mail, so nothing in it can load or run.
 */
export function htmlToText(html: string): string {
  return html
    .replace(/\s+/g, " ")
    .replace(TOKEN, (whole: string, _hidden?: string, tag?: string, entity?: string) => {
      if (entity) return decode(entity) ?? whole;
      return BREAKS.test(tag ?? "") ? "\n" : tag === "/td" ? " " : "";
    })
    .replace(/ *\n */g, "\n")
    .replace(/\n{3,}/g, "\n\n")
    .trim();
}
