import { crc32 } from "node:zlib";

/** A zip of stored entries, which is all that a wheel needs. */
function zip(files: Record<string, string>): Buffer {
  const entries: Buffer[] = [];
  const directory: Buffer[] = [];
  const bytes = (...fields: [size: number, value: number][]) =>
    Buffer.concat(
      fields.map(([size, value]) => {
        const field = Buffer.alloc(size);
        field.writeUIntLE(value, 0, size);
        return field;
      }),
    );
  for (const [name, text] of Object.entries(files)) {
    const common = bytes(
      [2, 20],
      [6, 0],
      [2, 33],
      [4, crc32(text)],
      [4, text.length],
      [4, text.length],
      [2, name.length],
      [2, 0],
    );
    const offset = Buffer.concat(entries).length;
    directory.push(bytes([4, 0x02014b50], [2, 20]), common, bytes([6, 0], [4, 0], [4, offset]), Buffer.from(name));
    entries.push(bytes([4, 0x04034b50]), common, Buffer.from(name + text));
  }
  const [body, index, count] = [Buffer.concat(entries), Buffer.concat(directory), Object.keys(files).length];
  return Buffer.concat([
    body,
    index,
    bytes([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, index.length], [4, body.length], [2, 0]),
  ]);
}

/** A Python package whose module has `VERSION`, as a file to commit under wheels/. */
export function wheel(name: string, version: string): Record<string, Buffer> {
  const info = `${name}-${version}.dist-info`;
  const content = zip({
    [`${name}.py`]: `VERSION = "${version}"\n`,
    [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`,
    [`${info}/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    [`${info}/RECORD`]: "",
  });
  return { [`wheels/${name}-${version}-py3-none-any.whl`]: content };
}

/** The start of a requirements file that asks no index. */
export const OFFLINE = "--no-index\n--find-links wheels\n";
