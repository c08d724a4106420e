import assert from "node:assert/strict";
import { createWriteStream, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { CLI, launch, settingsFor } from "../support/command.ts";
import { createNode, createRel } from "../support/commands.ts";
import { lossyProxy } from "../support/proxy.ts";
import { scratchFolder } from "../support/server.ts";

/**
 * Loads a file through a proxy that drops one reply in ten, and checks that each command took effect once. The
 * commands all create, so a repeat would show. They are nodes, each followed by a relationship to an earlier node,
 * mostly one of another request. The nodes take turns at `temporaryIds` names.
 */
export async function lossyLoad(server, { commands, temporaryIds = commands / 2, node = process.execPath }) {
  const partition = await server.api.partition();
  const earlier = (number) => number - Math.floor(Math.min(number, temporaryIds - 1) / 2);
  const name = (number) => `host-${number % temporaryIds}`;
  function* lines() {
    for (let number = 0; number < commands / 2; number++) {
      yield `${JSON.stringify(createNode(partition, { number }, { id: name(number) }))}\n`;
      yield `${JSON.stringify(createRel(partition, name(number), name(earlier(number))))}\n`;
    }
  }
  const [file, peak] = ["commands.jsonl", "peak"].map((each) => join(scratchFolder(), each));
  await pipeline(lines, createWriteStream(file));

  const proxy = await lossyProxy(server.url);
  const notePeak = `import fs from "node:fs"; process.on("exit", () => fs.writeFileSync(${JSON.stringify(peak)}, String(process.resourceUsage().maxRSS)))`;
  const started = performance.now();
  // Through a shell that forks, since a child's peak starts from that of the process that it was forked from.
  const command = [
    "-c",
    '"$@"; exit $?',
    "sh",
    node,
    "--import",
    `data:text/javascript,${notePeak}`,
    CLI,
    "write",
    file,
  ];
  const env = settingsFor({ ...server, url: proxy.url });
  const { code, stdout, stderr } = await launch("sh", command, { env }).ended;
  const seconds = (performance.now() - started) / 1000;
  proxy.close();
  assert.equal(code, 0, stderr);

  const ids = stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line).id);
  assert.equal(new Set(ids).size, commands);
  const events = await server.api.events(partition);
  assert.equal(events.length, commands, "the store holds another number of elements than the file has commands");
  const stored = new Set(events.map(({ id }) => id));
  assert(
    ids.every((id) => stored.has(id)),
    "a result names an element that the store lacks",
  );
  for (let number = commands / 2 - 1; number > 0; number -= Math.ceil(commands / 400)) {
    const { role1, role2 } = await server.api.read(ids[2 * number + 1]);
    assert.deepEqual([role1.id, role2.id], [ids[2 * number], ids[2 * earlier(number)]]);
  }
  const peakMegabytes = Number(readFileSync(peak, "utf8")) / 1024;
  return {
    ...proxy.counts,
    seconds,
    peakMegabytes,
    fileMegabytes: statSync(file).size / 2 ** 20,
    summary: stderr.trim(),
  };
}
