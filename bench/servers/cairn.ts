import { once } from "node:events";
import { globSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import manifest from "../../package.json" with { type: "json" };
import { startCairn } from "../../test/support/server.ts";
import { Endpoint } from "../load/endpoint.ts";
import { Census } from "../probes/census.ts";
import { Inspector } from "../probes/inspector.ts";
import { scratchFolder } from "./scratch.ts";
import type { Server, Store } from "./server.ts";

type Process = Awaited<ReturnType<typeof startCairn>>;

/** Megabytes of JavaScript heap past which a capped server dies, and its benchmark with it. */
export const HEAP_CAP = 100;

/** Cairn as `npm start` runs it, written to with a collector's token. */
export class Cairn implements Server {
  readonly version = `Cairn ${manifest.version} on workerd ${manifest.dependencies.workerd}`;
  readonly #folder = scratchFolder();
  #inspectorPort: number | undefined;
  #heapMegabytes: number | undefined;
  #process!: Process;

  /** The inspector is opened only when asked for, since `npm start` has none. `capped` holds the heap to `HEAP_CAP`. */
  static async start({ inspect, capped }: { inspect: boolean; capped?: boolean }): Promise<Cairn> {
    const cairn = new Cairn();
    if (inspect) cairn.#inspectorPort = await freePort();
    if (capped) cairn.#heapMegabytes = HEAP_CAP;
    await cairn.#launch(0);
    return cairn;
  }

  inspect(): Promise<Inspector> {
    return Inspector.connect(`http://127.0.0.1:${this.#inspectorPort}`);
  }

  /** Makes the partitions, and one token that may write to just those. */
  async emptyStore(...partitions: string[]): Promise<Store> {
    const admin = new Endpoint(this.#process.url, this.#process.token);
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

  async restart(how: "stop" | "kill" = "stop"): Promise<void> {
    await this.#process[how]();
    await this.#launch(this.#process.port);
  }

  async stop(): Promise<void> {
    await this.#process.kill();
    this.#folder.remove();
  }

  async #launch(port: number): Promise<void> {
    this.#process = await startCairn({
      data: this.#folder.path,
      port,
      inspectorPort: this.#inspectorPort,
      heapMegabytes: this.#heapMegabytes,
    });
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
