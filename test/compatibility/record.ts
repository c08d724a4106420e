// Records a release for the compatibility tests: node test/compatibility/record.ts CHECKOUT NAME [data|programs]
import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { fill, startTasks } from "./data-scenario.ts";
import { PROGRAMS } from "./programs.ts";
import { awaitTasks, readAll, TASKS_DONE } from "./readings.ts";
import { eachObject, pack, RELEASES, unpack } from "./releases.ts";
import { serve, withClockAt, wrapped } from "./serving.ts";

const [path, release, only] = process.argv.slice(2);
if (!path || !release) throw new Error("usage: record.ts CHECKOUT NAME [data|programs]");
const [checkout, folder] = [resolve(path), join(RELEASES, release)];
const client = await import(pathToFileURL(join(checkout, "dist/client.js")).href);

mkdirSync(folder, { recursive: true });
if (only !== "programs") await recordData();
if (only !== "data") await recordPrograms();

async function recordData() {
  const first = await serve(checkout);
  const recording = await fill(first, client.Cairn);
  await first.stop();
  const second = await serve(wrapped(checkout, "interrupted.js"), first.data);
  recording.cutShort = await startTasks(second, recording);
  await second.stop("SIGKILL");
  recording.opensAt = Date.now() + 60_000;
  writeFileSync(join(folder, "data.tar.br"), pack(first.data));
  checkHardCases(unpack(release));

  const third = await serve(withClockAt(checkout, recording.opensAt), unpack(release));
  assert.deepEqual(await awaitTasks(third, recording), TASKS_DONE);
  recording.replies = await readAll(third, recording.requests);
  await third.stop();
  save("data.json", recording);
}

/** The cases that no reply can show to be in the folder. */
function checkHardCases(data) {
  const found = new Set();
  eachObject(data, (namespace, database) => {
    if (namespace !== "cairn-partition") return;
    const rows = (query, ...values) => database.prepare(query).all(...values);
    for (const { type, text } of rows("SELECT type, text FROM tasks")) {
      found.add(type === "sweep" && JSON.parse(text).count.nodes > 0 ? "half a sweep" : type);
    }
    if (rows("SELECT 1 FROM sightings JOIN sighting_log USING (source) WHERE source = 'agent'").length > 0) {
      found.add("folded and logged sightings");
    }
    const changes = rows("SELECT changes FROM unfiled ORDER BY id").flatMap((row) => JSON.parse(row.changes));
    const waiting = new Map(changes.flatMap((slot, at) => (at % 2 === 0 ? [[slot, changes[at + 1]]] : [])));
    for (const [slot, serial] of waiting) {
      if (serial !== 0 && rows("SELECT 1 FROM matches WHERE slot = ?", slot).length > 0) found.add("filed and waiting");
    }
  });
  for (const name of ["cascade", "links", "half a sweep", "folded and logged sightings", "filed and waiting"]) {
    assert.ok(found.has(name), `the data folder lacks this case: ${name}`);
  }
}

async function recordPrograms() {
  copyFileSync(join(checkout, "dist/client.js"), join(folder, "client.js"));
  const transcripts = {};
  for (const [name, program] of Object.entries(PROGRAMS)) {
    const server = await serve(checkout);
    transcripts[name] = await program({ checkout, server, client });
    await server.stop();
  }
  save("programs.json", transcripts);
}

/** One line for each member of each field, so that the file can be searched and stays short. */
function save(name, fields) {
  const spell = (value, depth) => {
    if (depth === 0 || typeof value !== "object") return JSON.stringify(value);
    if (Array.isArray(value)) return `[\n${value.map((item) => spell(item, depth - 1)).join(",\n")}\n]`;
    const members = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}: ${spell(item, depth - 1)}`);
    return `{\n${members.join(",\n")}\n}`;
  };
  writeFileSync(join(folder, name), `${spell(fields, 2)}\n`);
}
