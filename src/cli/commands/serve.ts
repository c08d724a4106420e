import { resolve } from "node:path";
import { Command } from "commander";
import { wholeNumber } from "../arguments.ts";
import { DEFAULT_FOLDER, layoutOf } from "../serve/folder.ts";
import { startServer } from "../serve/server.ts";

interface Options {
  port: number;
  host: string;
  data: string;
  tlsCert?: string;
  tlsKey?: string;
  allowPrivateWebhooks?: boolean;
}

export const serve = new Command("serve")
  .description("run a server, with its data on disk")
  .option("--port <number>", "the port; 0 takes any free one", wholeNumber(0, 65_535), 8787)
  .option("--host <address>", "the address to listen on; 0.0.0.0 is all of them", "127.0.0.1")
  .option("--data <folder>", "where the data is kept", DEFAULT_FOLDER)
  .option("--tls-cert <file>", "serve https with this PEM certificate, followed by its chain")
  .option("--tls-key <file>", "the certificate's PEM private key")
  .option("--allow-private-webhooks", "let webhooks reach this machine and private networks")
  .addHelpText(
    "after",
    `
Environment:
  CAIRN_ADMIN_TOKEN      the admin token; without it, one is made and kept in the data folder
  CAIRN_MAX_CALLS        calls to partitions that one request may make
  CAIRN_PARTITION_BYTES  the size at which a partition is full`,
  )
  .action(serveUntilStopped);

async function serveUntilStopped(options: Options): Promise<void> {
  const { port, host, data, tlsCert: cert, tlsKey: key, allowPrivateWebhooks } = options;
  if (!cert !== !key) throw new Error("give both --tls-cert and --tls-key");
  if (!host || !data) throw new Error(`--${host ? "data" : "host"} is empty`);
  const tls = cert && key ? { cert, key } : undefined;
  const stopping = requestToStop();
  const server = await startServer({ port, host, data, tls, allowPrivateWebhooks, env: process.env, output: [1, 2] });
  console.error(greeting(server.url, data));
  const cause = await Promise.race([server.ended, stopping]);
  if (cause) throw new Error(`workerd ended unexpectedly (${cause}); what it acknowledged is on disk`);
  await server.stop();
  // Log lines that nobody reads would keep this process alive.
  setTimeout(() => process.exit(), 500).unref();
}

function requestToStop(): Promise<void> {
  return new Promise((stop) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop());
    // npm passes a signal only to the shell that it runs this command in, which may die without passing it on.
    const parent = process.ppid;
    if (process.env.npm_lifecycle_event) setInterval(() => process.ppid !== parent && stop(), 200).unref();
  });
}

/** Says where the token is, not what it is: this text may end up in a log. */
function greeting(url: string, data: string): string {
  const tokenFile = layoutOf(resolve(data)).token;
  const isGiven = Boolean(process.env.CAIRN_ADMIN_TOKEN?.trim());
  const token = isGiven ? "$CAIRN_ADMIN_TOKEN" : `$(cat '${tokenFile.replaceAll("'", `'\\''`)}')`;
  const state = { name: "web-1" };
  const batch = [{ cmd: "find_or_create_node", partition: "Default", kind: "Host", state, match_keys: ["name"] }];
  return `Cairn is listening on ${url}
  data:        ${resolve(data)}
  admin token: ${isGiven ? "from CAIRN_ADMIN_TOKEN" : `in ${tokenFile}`}

Store a first node:
  curl ${url}/data/write -H "Authorization: Bearer ${token}" -d '${JSON.stringify(batch)}'
`;
}
