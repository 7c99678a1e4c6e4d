import { type BranchyardError, messageOf, UnavailableError } from "../server/support/errors.ts";

const CERTIFICATE_ERROR = /SELF_SIGNED|UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)/;

export function unreachable(url: string, cause: unknown, usualAdvice: string): BranchyardError {
  const advice = CERTIFICATE_ERROR.test(String((cause as NodeJS.ErrnoException).code))
    ? "Set NODE_EXTRA_CA_CERTS to the file of the authority that signed its certificate"
    : usualAdvice;
  const { origin } = new URL(url);
  return new UnavailableError(`No Branchyard service answers at ${origin} (${messageOf(cause)}). ${advice}.`);
}
