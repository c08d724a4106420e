import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { decode, type Endpoint, encode, type Reply, type Request } from "../load/endpoint.ts";
import { generateLoad } from "../load/generator.ts";
import type { Cairn } from "../servers/cairn.ts";
import type { Store } from "../servers/server.ts";
import { CONNECTIONS, inBatches } from "../workloads/batches.ts";

export const HERE = "here";
export const ELSEWHERE = "elsewhere";

const POLL_MILLISECONDS = 100;
const PATIENCE_MILLISECONDS = 600_000;

export interface Answer {
  code: number;
  id: string;
  created?: boolean;
}

/** Work that is too long for one step. */
export interface Job {
  name: string;
  /** The partition that does most of the work, where another writer is hit hardest. */
  busiest: string;
  /** Fills an empty store, untimed. */
  prepare(store: Store, nodes: number, cairn: Cairn): Promise<Prepared>;
}

export interface Prepared {
  title: string;
  /** Settles when the work is done, in the background too, with the replies that it took. */
  run(): Promise<Reply[]>;
  check(): Promise<void>;
}

/** Sends any number of commands, all of which have to succeed. */
export async function writeAll(endpoint: Endpoint, commands: object[], query = ""): Promise<Answer[]> {
  const requests = inBatches(commands).map((batch) => ({ path: `/data/write${query}`, body: encode(batch) }));
  const { replies } = await generateLoad(endpoint, requests, CONNECTIONS);
  const answers = replies.flatMap((reply) => decode<Answer[]>(reply));
  assert.equal(answers.length, commands.length);
  const failure = answers.find(({ code }) => code >= 400);
  assert(!failure, `a command failed: ${JSON.stringify(failure)}`);
  return answers;
}

export async function until(what: string, isTrue: () => Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MILLISECONDS;
  while (!(await isTrue())) {
    assert(performance.now() < deadline, `gave up waiting until ${what}`);
    await sleep(POLL_MILLISECONDS);
  }
}

/** Sends a request again while the answer is 503, as a collector would, and gives all the replies. */
export async function insist(endpoint: Endpoint, request: Request): Promise<Reply[]> {
  const replies: Reply[] = [];
  await until("the answer is not 503", async () => {
    replies.push(await endpoint.send(request));
    return replies.at(-1)?.status !== 503;
  });
  return replies;
}

export const lastAnswer = <T>(replies: Reply[]): T => decode(replies.at(-1) ?? assert.fail("there was no reply"));
