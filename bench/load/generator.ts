import { setTimeout as sleep } from "node:timers/promises";
import type { Endpoint, Reply, Request } from "./endpoint.ts";

export interface Load {
  seconds: number;
  /** In the order of the requests, as are the latencies. */
  replies: Reply[];
  /** Milliseconds from first sending a request to the last byte of its answer. */
  latencies: number[];
  /** How many times the server answered 429. */
  refusals: number;
}

export interface Usage {
  calls: number;
  rowsRead: number;
  rowsWritten: number;
}

/** A closed loop: each connection takes the next request as soon as it has an answer, and honours `Retry-After`. */
export async function generateLoad(endpoint: Endpoint, requests: Request[], connections: number): Promise<Load> {
  const load: Load = { seconds: 0, replies: [], latencies: [], refusals: 0 };
  const queue = requests.entries();

  async function work(): Promise<void> {
    for (const [index, request] of queue) {
      const sent = performance.now();
      let reply = await endpoint.send(request);
      while (reply.status === 429) {
        load.refusals++;
        await sleep(retryDelay(reply));
        reply = await endpoint.send(request);
      }
      load.latencies[index] = performance.now() - sent;
      load.replies[index] = reply;
    }
  }

  const start = performance.now();
  await Promise.all(Array.from({ length: connections }, work));
  return { ...load, seconds: (performance.now() - start) / 1000 };
}

function retryDelay({ headers }: Reply): number {
  const seconds = Number(headers["retry-after"]);
  if (Number.isNaN(seconds)) throw new Error("the server answered 429 without Retry-After");
  return seconds * 1000;
}

/** The sum of the replies' `Cairn-Usage` headers. */
export function usageOf(replies: Reply[]): Usage {
  const total = (name: string): number => {
    const pattern = new RegExp(`${name}=(\\d+)`);
    return replies.reduce((sum, { headers }) => sum + Number(pattern.exec(String(headers["cairn-usage"]))?.[1]), 0);
  };
  return { calls: total("calls"), rowsRead: total("rows-read"), rowsWritten: total("rows-written") };
}
