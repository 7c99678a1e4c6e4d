const LEXEME =
  /(--[^\n]*|\/\*[\s\S]*?(?:\*\/|$))|(\b[eE]'(?:[^'\\]|\\[\s\S]|'')*'|(?:'[^']*'?)+|"[^"]*"?|(\$\w*\$)[\s\S]*?(?:\3|$))|\w+|\S/g;

export const REMOVING_SQL = /\b(drop\s+(table|column)|delete\s+from|truncate)\b/i;

/** Removes differences in comments, white space and the case of unquoted words. */
export function normalizeSql(sql: string): string {
  return [...sql.matchAll(LEXEME)]
    .flatMap(([text, comment, quoted]) => (comment ? [] : (quoted ?? text.toLowerCase())))
    .join(" ")
    .replace(/ ;$/, "");
}
