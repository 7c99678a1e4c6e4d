import { redact } from "../../support/redact.ts";
import { looksLikeCredential } from "../instances/sanitize/credential-names.ts";

const PIP_INDEX = /^\s*(-i|--(extra-)?index-url|--trusted-host|--proxy)[\s=]|^\s*(-f|--find-links)[\s=]*https?:/m;
/** Each finds a name and its value: in most formats, in a Dockerfile, and in a Kubernetes manifest. */
const ASSIGNMENTS = [
  /(?<![\w.-])([\w.-]{1,100})["']?[ \t]*[=:][ \t]*["']?(?=([^\s"',]{1,200}))/g,
  /^ENV[ \t]+(\w{1,100})[ \t]+["']?([^\s"']{1,200})/gm,
  /\bname:[ \t]*["']?(\w{1,100})["']?\s{1,100}value:[ \t]*["']?([^\s"']{1,200})/g,
];
/** In a program, only a value in quotes is written out. */
const LITERALS = [/(?<![\w.-])([\w.-]{1,100})["']?[ \t]*[=:][ \t]*["']([^\s"']{1,200})["']/g];
/** A value that is filled in later, or the start of a list, a block or a version. */
const NOT_A_VALUE = /^(\$[{(]|\$[A-Z_]+$|[{[<|>=]|%\()/;

export function holdsPrivateKey(text: string): boolean {
  return /^-----BEGIN [A-Z ]*PRIVATE KEY/m.test(text);
}

/** Guesses whether a text holds a password, a token, a key or a package index. */
export function holdsSecret(text: string, { isProgram } = { isProgram: false }): boolean {
  if (holdsPrivateKey(text) || PIP_INDEX.test(text) || redact(text, false) !== text) return true;
  for (const pattern of isProgram ? LITERALS : ASSIGNMENTS)
    for (const [, name = "", value = ""] of text.matchAll(pattern))
      if (!NOT_A_VALUE.test(value) && looksLikeCredential(name, value)) return true;
  return false;
}
