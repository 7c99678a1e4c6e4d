import { buffer } from "node:stream/consumers";
import { ImageError } from "../../support/errors.ts";
import { proxyVariables } from "../registry/docker-config.ts";
import type { Layer, LayerResult } from "../runtime/images.ts";
import { archiveOf, runLayerCommand } from "../runtime/layers.ts";
import type { Execs } from "./execs.ts";
import type { OneOffs } from "./one-offs.ts";

const WORK = "/.branchyard-layer";
// Each record is a file's time of change, a space, and its path.
const LIST = `export LC_ALL=C TMPDIR=${WORK}; mkdir -p ${WORK}; cd ${WORK}
list() { find / -xdev -mindepth 1 \\( -path /proc -o -path /sys -o -path /dev -o -path ${WORK} \\) -prune -o ! -type s -printf '%C@ %P\\0' | sort -z; }
paths() { cut -zd' ' -f2- "$@" | sort -z; }`;
const NOTE_FILES = `${LIST}
list >before`;
// A layer deletes a file with an empty one whose name has ".wh." before it. Only the topmost of those may be there.
const PACK_CHANGES = `${LIST}
list >after; paths before >were; paths after >are
comm -z -13 before after | paths >changed
mkdir deleted; : >marks
comm -z -23 were are | xargs -0r sh -c 'for path; do
  folder=$(dirname -- "$path"); mark="$folder/.wh.\${path##*/}"
  if [ -d "/$folder" ] && [ "$(realpath -- "/$folder")" = "$(realpath -s -- "/$folder")" ]; then
    mkdir -p "deleted/$folder"; : >"deleted/$mark"; printf "%s\\0" "$mark" >>marks
  fi
done' sh
tar -c --numeric-owner --no-recursion --null --verbatim-files-from -C / -T ${WORK}/changed -C ${WORK}/deleted -T ${WORK}/marks`;

/** Builds in an ordinary pod: it lists the files, runs the command, and packs what has changed. */
export async function buildLayer(
  { oneOffs, execs, prefix }: { oneOffs: OneOffs; execs: Execs; prefix: string },
  layer: Layer,
  save: (changes: AsyncIterable<Buffer>) => Promise<void>,
): Promise<LayerResult> {
  const env = { ...proxyVariables("default"), ...layer.env };
  const { target, remove } = await oneOffs.start({ image: layer.base, user: "0:0", env, network: `${prefix}-builds` });
  const explain = (stderr: string): Error =>
    new ImageError(
      `A layer cannot be added to ${layer.base}: ${stderr}\nUse an image that is built on Debian or Ubuntu.`,
    );
  try {
    const input = archiveOf(layer.files);
    await buffer(execs.pipe(target, ["sh", "-ec", `${NOTE_FILES}; tar -x -m -C /`], { input, explain }));
    if (layer.archive) await buffer(execs.pipe(target, ["tar", "-x", "-C", "/"], { input: layer.archive, explain }));
    const result = await runLayerCommand(layer, (command, log) => execs.exec(target, command, { log }));
    if (result.exitCode === 0) await save(execs.pipe(target, ["sh", "-ec", PACK_CHANGES], { explain }));
    return result;
  } finally {
    await remove();
  }
}
