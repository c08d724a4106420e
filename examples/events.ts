// Follows a partition's events, as a rules engine would, until Ctrl-C.
//   npm run example:events -- [PARTITION] [CURSOR]
import { Cairn } from "cairn-graph";

const [partition = "Default", after] = process.argv.slice(2);
const cairn = new Cairn({ url: process.env.CAIRN_URL, token: process.env.CAIRN_TOKEN });

for await (const { time, type, kind, id, cursor } of cairn.events(partition, { after, follow: true })) {
  console.log(`${time.toISOString()} ${type} ${kind} ${id}`);
  // A real follower stores the cursor once it has acted, and starts from it after a restart.
  if (cursor) console.error(`to resume from here: ${partition} ${cursor}`);
}
