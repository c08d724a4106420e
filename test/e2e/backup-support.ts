import { Cairn } from "../../src/client/index.ts";

export const clientOf = ({ url, token }, options = {}) => new Cairn({ url, token, ...options });

/** A backup's whole text. */
export async function backupOf(server, options = {}, clientOptions = {}) {
  return (await Array.fromAsync(clientOf(server, clientOptions).backup(options))).join("");
}

export const restoreInto = (server, text, options = {}, clientOptions = {}) =>
  clientOf(server, clientOptions).restore(() => [text], options);

export const linesOf = (text) =>
  text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** The backup with each line put through `change`, and its checksums made right again, as docs/backups.md defines them. */
export async function rewritten(text, change) {
  let [result, block, previous] = ["", "", ""];
  for (const line of linesOf(text)) {
    if (line.type !== "checksum") {
      for (const changed of [change(line)].flat()) block += `${JSON.stringify(changed)}\n`;
      continue;
    }
    const digest = await crypto.subtle.digest("SHA-256", Buffer.from(previous + block));
    previous = `${JSON.stringify({ type: "checksum", sha256: Buffer.from(digest).toString("hex") })}\n`;
    [result, block] = [result + block + previous, ""];
  }
  return result;
}

/** Every read about these partitions and elements but the event feed, as its status and text by its path. */
export async function readEverything(api, partitions, ids, times = []) {
  const search = (query) => `/data/search?limit=1000&query=${encodeURIComponent(query)}`;
  const paths = [
    ...partitions.flatMap((id) => [
      ...["sources", "duplicates", "kinds"].map((route) => `/data/${route}?partition=${id}`),
      `/data/partitions/${id}`,
      `/data/partitions/${id}/rules`,
      search(`SEARCH IN "${id}" * SHOW #id, key, other`),
      search(`SEARCH IN "${id}" Host WHERE key = 1 SHOW #id`),
      search(`SEARCH IN "${id}" Host TRAVERSE ::: SHOW #id`),
      ...times.slice(1).map((until) => `/data/changes?partition=${id}&since=${times[0]}&until=${until}`),
    ]),
    ...ids.flatMap((id) => [
      ...["", "?flags=include_destroyed&traverse=:::", "/history", "/history?limit=1", "/sources"].map(
        (rest) => `/data/nodes/${id}${rest}`,
      ),
      ...times.map((time) => `/data/nodes/${id}?traverse=:::&as_of=${time}`),
    ]),
  ];
  const replies = {};
  for (let at = 0; at < paths.length; at += 16) {
    const some = paths.slice(at, at + 16);
    for (const [index, { status, text }] of (await Promise.all(some.map((path) => api.get(path)))).entries()) {
      replies[some[index]] = `${status} ${text.replace(/"bytes":\d+|"(next|results_id)":"(http)?[^"]{30,}"/g, "")}`;
    }
  }
  return replies;
}
