export const CLI_CALLBACK = "http://127.0.0.1/callback";

/** `branchyard login`. It may listen on any port, and only on the machine of the browser. */
export const CLI_CLIENT = {
  client_id: "branchyard-cli",
  client_name: "Branchyard command line",
  redirect_uris: [CLI_CALLBACK],
};
