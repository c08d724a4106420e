// npm run test:load: a million commands through a proxy that drops replies, and smaller loads to compare memory with.
import { startCairn } from "../support/server.ts";
import { lossyLoad } from "./lossy-load.ts";

/** The Node that runs npm, which is the one that an installed `cairn` would get. */
const node = process.env.npm_node_execpath ?? process.execPath;

const rows = [];
for (const [commands, temporaryIds] of [
  [250_000, 5_000],
  [1_000_000, 5_000],
  [1_000_000, 500_000],
]) {
  const server = await startCairn();
  const { summary, ...figures } = await lossyLoad(server, { commands, temporaryIds, node }).finally(server.stop);
  console.log(`${summary}; no duplicates`);
  rows.push({
    commands,
    temporaryIds,
    ...Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, Math.round(value)])),
  });
}
console.table(rows);
