import { setTimeout as sleep } from "node:timers/promises";
import { megabytes } from "../report/format.ts";
import type { Inspector } from "./inspector.ts";

/** Milliseconds between an answer and the next sample. */
const PAUSE = { current: 10, live: 50 };

export const HEAP_METHOD = `Memory is in MB, from the inspector's Runtime.getHeapUsage: V8's used heap + ArrayBuffer
backing stores and external strings, in the sample where their sum was largest. "Peak" is sampled every ${PAUSE.current} ms at best,
and includes garbage. "Live" follows a forced collection,
every ${PAUSE.live} ms at best for "most live". The inspector answers only between turns of JavaScript, so what lives and
dies within one turn shows only as garbage. SQLite's own memory is in neither.`;

export interface Heap {
  usedSize: number;
  backingStorageSize: number;
}

const total = (heap: Heap): number => heap.usedSize + heap.backingStorageSize;

export const spellHeap = (heap: Heap): string => `${megabytes(heap.usedSize)} + ${megabytes(heap.backingStorageSize)}`;

/** Samples the isolate's memory. */
export class HeapProbe {
  readonly #connect: () => Promise<Inspector>;
  #inspector: Promise<Inspector> | undefined;

  constructor(server: { inspect(): Promise<Inspector> }) {
    this.#connect = () => server.inspect();
  }

  async current(): Promise<Heap> {
    return this.#call("Runtime.getHeapUsage");
  }

  async live(): Promise<Heap> {
    // workerd never answers HeapProfiler.collectGarbage, but ending an allocation profile also collects everything.
    // Twice, because buffers are only freed behind a collection.
    for (let pass = 0; pass < 2; pass++) {
      await this.#call("HeapProfiler.startSampling", { samplingInterval: 2 ** 30 });
      await this.#call("HeapProfiler.stopSampling");
    }
    return this.current();
  }

  /** The largest sample while `run` runs, across restarts of the server. Live samples slow it down. */
  async peak<T>(kind: "current" | "live", run: () => Promise<T>): Promise<[T, Heap]> {
    let peak = await this[kind]();
    let running = true;
    const watch = async (): Promise<void> => {
      while (running) {
        await sleep(PAUSE[kind]);
        const sample = await this[kind]().catch(() => peak);
        if (total(sample) > total(peak)) peak = sample;
      }
    };
    const stop = (): void => {
      running = false;
    };
    const [result] = await Promise.all([run().finally(stop), watch()]);
    // Not caught, so that an inspector that has gone for good is an error and not a low figure.
    const last = await this[kind]();
    return [result, total(last) > total(peak) ? last : peak];
  }

  async #call<Result>(method: string, params?: object): Promise<Result> {
    this.#inspector ??= this.#connect();
    try {
      return await (await this.#inspector).call(method, params);
    } catch (error) {
      this.#inspector = undefined;
      throw error;
    }
  }
}
