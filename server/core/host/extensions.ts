import { ALLOWED_EXTENSIONS } from "../../drivers/dumps/rules.ts";
import type { Containers } from "../../drivers/runtime/runtime.ts";

const MARK_TRUSTED = `for name; do for file in /usr/share/postgresql/*/extension/"$name".control /usr/local/share/postgresql/extension/"$name".control; do
  [ ! -f "$file" ] || grep -q '^trusted' "$file" || printf '\\ntrusted = true\\n' >>"$file"; done; done`;

/** Lets a module's hook create the extensions that an import may. PostGIS is not safe to create beside foreign code. */
export async function trustExtensions(containers: Containers, postgres: string): Promise<void> {
  const names = ALLOWED_EXTENSIONS.filter((name) => name !== "postgis");
  await containers.exec(postgres, ["sh", "-c", MARK_TRUSTED, "sh", ...names], { user: "root" });
}
