import { setTimeout as sleep } from "node:timers/promises";
import { decode, type Endpoint, encode, type Reply } from "../load/endpoint.ts";

const PAUSE_MILLISECONDS = 10;

/** Another collector, which creates one node after another, each in a request of its own. */
export class Bystander {
  static readonly KIND = "Bystander";
  /** In milliseconds. They include any time for which the server was down. */
  readonly latencies: number[] = [];
  written = 0;
  readonly #endpoint: Endpoint;
  readonly #partition: string;
  #writing = false;

  constructor(endpoint: Endpoint, partition: string) {
    this.#endpoint = endpoint;
    this.#partition = partition;
  }

  /** The first write also starts a key set, which is no part of what is measured. */
  warmUp(): Promise<void> {
    return this.#write();
  }

  async writeDuring<T>(run: () => Promise<T>): Promise<T> {
    this.#writing = true;
    const stop = (): void => {
      this.#writing = false;
    };
    const [, result] = await Promise.all([this.#keepWriting(), run().finally(stop)]);
    return result;
  }

  async #keepWriting(): Promise<void> {
    while (this.#writing) {
      const sent = performance.now();
      await this.#write();
      this.latencies.push(performance.now() - sent);
      await sleep(PAUSE_MILLISECONDS);
    }
  }

  async #write(): Promise<void> {
    const state = { number: this.written };
    const command = { cmd: "find_or_create_node", partition: this.#partition, kind: Bystander.KIND, state };
    const request = { path: "/data/write", body: encode([{ ...command, match_keys: ["number"] }]) };
    const send = (): Promise<Reply | undefined> => this.#endpoint.send(request).catch(() => undefined);
    let reply = await send();
    for (; !reply; reply = await send()) await sleep(PAUSE_MILLISECONDS);
    decode(reply);
    this.written++;
  }
}
