import { once } from "node:events";
import { closeSync, globSync, openSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { pathToFileURL } from "node:url";
import { ROOT, runScript } from "../../scripts/root.ts";
import type * as Serve from "../../src/cli/serve/server.ts";
import { decode, Endpoint, encode } from "../load/endpoint.ts";
import { Census } from "../probes/census.ts";
import { Inspector } from "../probes/inspector.ts";
import { Residency } from "../probes/residency.ts";
import { scratchFolder } from "./scratch.ts";
import type { Server, Store } from "./server.ts";

// Builds only when dist is out of date.
runScript("scripts/build.ts");

interface Options {
  /** Opens the inspector, which `npm start` does not. */
  inspect: boolean;
  /** Holds the heap to `heapCap`. */
  capped?: boolean;
  heapCap?: number;
  /** Another checkout of Cairn, which is run as it was last built. */
  checkout?: string;
}

/** The default `heapCap`: megabytes of JavaScript heap past which a capped server dies, and its benchmark with it. */
export const HEAP_CAP = 100;

/** Cairn as `npm start` runs it, written to with a collector's token. */
export class Cairn implements Server {
  readonly version: string;
  readonly #folder = scratchFolder();
  readonly #checkout: string;
  #inspectorPort: number | undefined;
  #heapMegabytes: number | undefined;
  #process!: Serve.Server;

  private constructor(checkout: string | undefined) {
    this.#checkout = checkout ?? ROOT;
    const { version, dependencies } = JSON.parse(readFileSync(join(this.#checkout, "package.json"), "utf8"));
    this.version = `Cairn ${checkout ? `in ${checkout}` : version} on workerd ${dependencies.workerd}`;
  }

  static async start({ inspect, capped, heapCap = HEAP_CAP, checkout }: Options): Promise<Cairn> {
    const cairn = new Cairn(checkout);
    if (inspect) cairn.#inspectorPort = await freePort();
    if (capped) cairn.#heapMegabytes = heapCap;
    await cairn.#launch(0);
    return cairn;
  }

  inspect(): Promise<Inspector> {
    return Inspector.connect(`http://127.0.0.1:${this.#inspectorPort}`);
  }

  residency(): Residency {
    return new Residency(this.#process.pid);
  }

  /** Makes the partitions, and one token that may write to just those. */
  async emptyStore(...partitions: string[]): Promise<Store> {
    const admin = this.admin();
    for (const name of partitions) await admin.json("/data/partitions", { name });
    const { token } = await admin.json<{ token: string }>("/tokens", {
      name: "collector",
      permissions: ["api/datastore/read", "api/datastore/write"],
      write_partitions: partitions,
    });
    const endpoint = new Endpoint(this.#process.url, token);
    const census = new Census(endpoint, partitions);
    const bytesBefore = this.#bytes();
    return { endpoint, counts: () => census.counts(), bytes: async () => this.#bytes() - bytesBefore };
  }

  async setRules(partition: string, rules: object): Promise<void> {
    decode(
      await this.admin().send({ method: "PUT", path: `/data/partitions/${partition}/rules`, body: encode(rules) }),
    );
  }

  /** False for a checkout from before partitions had rules. */
  async takesRules(): Promise<boolean> {
    return (await this.admin().send({ path: "/data/partitions/Default/rules" })).status === 200;
  }

  async restart(how: "stop" | "kill" = "stop"): Promise<void> {
    await this.#process[how]();
    await this.#launch(this.#process.port);
  }

  async stop(): Promise<void> {
    await this.#process.kill();
    this.#folder.remove();
  }

  /** The environment that points the `cairn` command at it, as the admin. */
  get settings(): Record<string, string> {
    return { CAIRN_URL: this.#process.url, CAIRN_TOKEN: this.#process.token };
  }

  admin(): Endpoint {
    return new Endpoint(this.#process.url, this.#process.token);
  }

  async #launch(port: number): Promise<void> {
    const launcher = pathToFileURL(join(this.#checkout, "src/cli/serve/server.ts"));
    const { startServer }: typeof Serve = await import(launcher.href);
    const log = openSync(join(this.#folder.path, "log"), "a");
    this.#process = await startServer({
      host: "127.0.0.1",
      port,
      data: this.#folder.path,
      env: {},
      output: [log, 2],
      inspectorPort: this.#inspectorPort,
      heapMegabytes: this.#heapMegabytes,
    }).finally(() => closeSync(log));
  }

  /** By pages and not by the files' sizes, which lag behind the write-ahead log. */
  #bytes(): number {
    let bytes = 0;
    for (const path of globSync(join(this.#folder.path, "**/*.sqlite"))) {
      using database = new DatabaseSync(path, { readOnly: true, timeout: 5_000 });
      const size = database.prepare("SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size");
      bytes += Number(size.get()?.bytes);
    }
    return bytes;
  }
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}
