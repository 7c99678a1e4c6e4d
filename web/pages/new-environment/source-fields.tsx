import { GitBranch } from "lucide-preact";
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useTool } from "../../api/queries.ts";
import { useSuggestions } from "../../api/suggestions.ts";
import { matches } from "../../support/search.ts";
import { Button } from "../../ui/button.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Notice } from "../../ui/notice.tsx";

const MAX_SUGGESTIONS = 6;

export function ImageField({ inherited }: { inherited?: string }): VNode {
  return (
    <TextField
      name="odoo_image"
      label="Odoo image"
      placeholder={inherited ?? "The service's default"}
      suggestions={useSuggestions("odoo_image")}
      hint={inherited ? "Leave it empty to use the template's." : "Such as odoo:19.0."}
    />
  );
}

export function BranchField({ repository, required }: { repository: string; required: boolean }): VNode {
  const [branch, setBranch] = useState("");
  const { data, error, isLoading } = useTool("list_branches", { repo_url: repository }, { enabled: repository !== "" });
  const names = data?.branches.map(({ name }) => name) ?? [];
  const matching = names.includes(branch) ? names : names.filter((name) => matches(branch, name));
  const branchButtons = (
    <div class="row">
      {matching.slice(0, MAX_SUGGESTIONS).map((name) => (
        <Button key={name} small icon={GitBranch} onClick={() => setBranch(name)}>
          <span class="truncate">{name}</span>
        </Button>
      ))}
      {matching.length > MAX_SUGGESTIONS && `and ${matching.length - MAX_SUGGESTIONS} more: type to narrow them`}
      {matching.length === 0 && "The repository has no such branch."}
    </div>
  );
  return (
    <>
      <TextField
        name="branch"
        label="Branch"
        required={required}
        placeholder={required ? undefined : (data?.default_branch ?? "The repository's default")}
        suggestions={names}
        value={branch}
        onInput={setBranch}
        hint={data ? branchButtons : isLoading && "Asking the repository for its branches…"}
      />
      {error && (
        <Notice tone="warning" title="The branches could not be listed">
          {error.message}
        </Notice>
      )}
    </>
  );
}

/** Asks for a repository and one of its branches. */
export function SourceFields({
  inherited = "",
  branchRequired,
}: {
  inherited?: string;
  branchRequired: boolean;
}): VNode {
  const [typed, setTyped] = useState(inherited);
  // Branches are listed only once the URL is complete, because a partial URL could name another host.
  const [repository, setRepository] = useState(inherited);
  useEffect(() => {
    if (!inherited) return;
    setTyped(inherited);
    setRepository(inherited);
  }, [inherited]);
  return (
    <>
      <TextField
        name="repo_url"
        label="Repository"
        placeholder="https://github.com/owner/addons.git"
        hint="An HTTPS or SSH address, or a path on the service's machine."
        suggestions={useSuggestions("repo_url")}
        value={typed}
        onInput={setTyped}
        onCommit={setRepository}
      />
      <BranchField repository={repository} required={branchRequired} />
    </>
  );
}
