import type { Invited } from "../../core/access/accounts/people.ts";
import {
  methodsOf,
  type Person,
  type PersonRole,
  type SignInMethod,
  stateOf,
} from "../../core/access/accounts/person.ts";
import { boolean, choice, email, list, name } from "../params.ts";
import { listing } from "../text/layout.ts";
import { limitsText } from "../text/limits.ts";
import { defineTool, type Tool } from "../tool.ts";

export interface PersonView {
  email: string;
  role: PersonRole;
  state: ReturnType<typeof stateOf>;
  read_only: boolean;
  environments: string[];
  methods: SignInMethod[];
  invitation_expires_at: string | null;
  last_sign_in_at: string | null;
  created_at: string;
}

function describe(person: Person): PersonView {
  return {
    email: person.email,
    role: person.role,
    state: stateOf(person),
    read_only: person.limits.readOnly,
    environments: person.limits.environments,
    methods: methodsOf(person),
    invitation_expires_at: person.invitation?.expiresAt ?? null,
    last_sign_in_at: person.lastSignInAt,
    created_at: person.createdAt,
  };
}

const describeInvited = ({ person, url }: Invited): PersonView & { url: string } => ({ url, ...describe(person) });

const role = choice(["person", "admin"]);
const environments = list(name).describe("Only these environments; * stands for any text.");

export const peopleTools: Tool[] = [
  defineTool({
    name: "invite_person",
    summary: "Invite a person to the team. The link to send them is shown this once, and works for a week.",
    category: "access",
    effect: "write",
    role: "admin",
    grantsAccess: true,
    secretResult: true,
    keepsData: true,
    params: {
      email,
      role: role.default("person"),
      read_only: boolean.default(false),
      environments: environments.default([]),
    },
    run: ({ email, role, read_only: readOnly, environments }, { services: { access }, caller }) =>
      access.members.invite(email, role, { readOnly, environments }, caller).then(describeInvited),
    text: ({ url }) => url,
  }),
  defineTool({
    name: "list_people",
    summary: "List the team's people, and how they sign in.",
    category: "access",
    effect: "read",
    role: "admin",
    params: {},
    run: async (_args, { services: { access } }) => ({ people: access.members.list().map(describe) }),
    text: ({ people }) =>
      listing(people, "Nobody has been invited.", {
        EMAIL: (person) => person.email,
        ROLE: (person) => person.role,
        STATE: (person) => person.state,
        "SIGNS IN WITH": (person) => person.methods.join(", "),
        LIMITS: limitsText,
      }),
  }),
  defineTool({
    name: "update_person",
    summary: "Change a person's role or limits. That applies at once, to their keys and agents too.",
    category: "access",
    effect: "write",
    role: "admin",
    grantsAccess: true,
    params: {
      email,
      role: role.optional(),
      read_only: boolean.optional(),
      environments: environments.optional().describe("Only these environments. An empty list, [], allows all."),
    },
    run: ({ email, role, read_only: readOnly, environments }, { services: { access } }) =>
      access.members.update(email, role, { readOnly, environments }).then(describe),
    text: (person) => `${person.email} has the role ${person.role}. Limits: ${limitsText(person) || "none"}.`,
  }),
  defineTool({
    name: "reset_person",
    summary: "End all of a person's access and ways to sign in, and get a new invitation for them.",
    category: "access",
    effect: "destructive",
    role: "admin",
    grantsAccess: true,
    secretResult: true,
    params: { email },
    run: ({ email }, { services: { access }, caller }) => access.members.reset(email, caller).then(describeInvited),
    text: ({ url }) => url,
  }),
  defineTool({
    name: "remove_person",
    summary: "Remove a person, and end their sessions, keys, terminals, agents and share links. Environments stay.",
    category: "access",
    effect: "destructive",
    role: "admin",
    params: { email },
    run: ({ email }, { services: { access } }) => access.members.remove(email).then(() => ({ email })),
    text: ({ email }) => `Removed ${email}.`,
  }),
];
