// A host on the internet, for tests of what reaches it. It prints one line for each thing that arrives.
// Usage: outside-host.js ADDRESS FOLDER. Every name resolves to ADDRESS, and HTTP serves the files of FOLDER.
import { createSocket } from "node:dgram";
import { existsSync, readFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";

const [address, folder] = process.argv.slice(2);

for (const port of [80, 8080]) {
  createHttpServer((request, response) => {
    console.log(`http ${port} ${request.url}`);
    const file = join(folder, basename(request.url));
    response.end(file.endsWith(".whl") && existsSync(file) ? readFileSync(file) : "reached");
  }).listen(port);
}

createServer((socket) => {
  createInterface(socket.on("error", () => undefined))
    .on("error", () => undefined)
    .on("line", (line) => console.log(`tcp ${line}`));
}).listen(7000);

createServer((socket) => {
  let inData = false;
  socket.on("error", () => undefined).write("220 outside\r\n");
  createInterface(socket).on("line", (line) => {
    if (inData && line.startsWith("Subject: ")) console.log(`smtp ${line.slice("Subject: ".length)}`);
    if (inData && line !== ".") return;
    inData = /^data$/i.test(line);
    socket.write(inData ? "354 go on\r\n" : /^quit$/i.test(line) ? "221 bye\r\n" : "250 ok\r\n");
  });
}).listen(25);

createSocket("udp4")
  .on("message", (message) => console.log(`udp ${message}`))
  .bind(7000);

const dns = createSocket("udp4").on("message", (query, from) => {
  const labels = [];
  let at = 12;
  for (; query[at] > 0; at += query[at] + 1) labels.push(query.subarray(at + 1, at + 1 + query[at]));
  console.log(`dns ${labels.join(".")}`);
  const wantsAddress = query.readUInt16BE(at + 1) === 1;
  const header = [...query.subarray(0, 2), 0x81, 0x80, 0, 1, 0, Number(wantsAddress), 0, 0, 0, 0];
  const answer = wantsAddress ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 5, 0, 4, ...address.split(".").map(Number)] : [];
  dns.send(Buffer.from([...header, ...query.subarray(12, at + 5), ...answer]), from.port, from.address);
});
dns.bind(53, process.env.DNS_ADDRESS, () => console.log("ready"));
