import { describe } from "vitest";
import { consent } from "./accounts-in-browser/consent.ts";
import { environmentUrl } from "./accounts-in-browser/environment.ts";
import { passkeys } from "./accounts-in-browser/passkeys.ts";
import { passwords } from "./accounts-in-browser/passwords.ts";
import { people } from "./accounts-in-browser/people.ts";
import { singleSignOn } from "./accounts-in-browser/single-sign-on.ts";
import { sshKeys } from "./accounts-in-browser/ssh-keys.ts";
import { useHomeAndBrowser } from "./accounts-in-browser/visitors.ts";

// The suites share one home and one browser, as starting those takes longer than the tests.
useHomeAndBrowser();

describe("a passkey", passkeys);
describe("a password", passwords);
describe("single sign-on", singleSignOn);
describe("people and their sessions", people);
describe("an SSH key", sshKeys);
describe("the consent page", consent);
describe("an environment's URL", environmentUrl);
