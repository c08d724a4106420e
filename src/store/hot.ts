import { SERIALS } from "../model/ids.ts";
import type { KeySet } from "./dictionary.ts";

/** Bytes that all the partitions in one isolate may hold between them: about 100,000 small nodes. */
const CAPACITY = 32_000_000;

/** A longer record is not worth the room that it would take from others. */
const LONGEST_RECORD = 2_000;

/** What an entry takes in V8, apart from its characters. */
const ENTRY_BYTES = 32;

/**
 * Scans repeat in cycles, where evicting the oldest would evict each entry just before its next use. So a full cache
 * keeps what it has, and starts afresh only once it has turned this much away.
 */
const TURNED_AWAY = 10 * CAPACITY;

/** Batches of other partitions after which a partition's share is theirs to take. Its object may well be gone. */
const IDLE_BATCHES = 20;

/** The caches that hold something, the least recently used first. */
const caches = new Set<Hot>();
const isolate = { bytes: 0, batches: 0, capacity: CAPACITY };

/** Gives the caches' memory to work that needs it more. */
export function dropHot(): void {
  for (const cache of caches) cache.drop();
}

/** The same, and keeps them empty until the work is done. */
export function withoutHot<T>(work: () => T): T {
  dropHot();
  isolate.capacity = 0;
  try {
    return work();
  } finally {
    isolate.capacity = CAPACITY;
  }
}

/** Copies of what one store's batches have read or written, which save a warm re-scan a quarter of its time. */
export class Hot {
  /** By kind and serial. */
  #records: (string | undefined)[][] = [];
  /** For each key set, the serial under each digest that has exactly one. */
  #serials: Map<number, number>[] = [];
  #bytes = 0;
  #turnedAway = 0;
  #lastBatch = 0;

  noteBatch(): void {
    this.#lastBatch = ++isolate.batches;
    if (caches.delete(this)) caches.add(this);
  }

  record(key: number): string | undefined {
    const kind = Math.floor(key / SERIALS);
    return this.#records[kind]?.[key - kind * SERIALS];
  }

  /** Has to be told of every change. No record means that the element is gone. */
  noteRecord(key: number, record: string | undefined): void {
    const kind = Math.floor(key / SERIALS);
    const old = this.record(key);
    if (old !== undefined) this.#account(-bytesOf(old));
    const kept = record !== undefined && record.length <= LONGEST_RECORD && this.#takeRoom(bytesOf(record));
    if (!kept && old === undefined) return;
    this.#records[kind] ??= [];
    this.#records[kind][key - kind * SERIALS] = kept ? record : undefined;
  }

  serial({ number }: KeySet, digest: number): number | undefined {
    return this.#serials[number]?.get(digest);
  }

  /** Has to be told of every change. No serial means that the digest has none, or several. */
  noteSerial({ number }: KeySet, digest: number, serial: number | undefined): void {
    if (this.#serials[number]?.delete(digest)) this.#account(-ENTRY_BYTES);
    if (serial === undefined || !this.#takeRoom(ENTRY_BYTES)) return;
    this.#serials[number] ??= new Map();
    this.#serials[number].set(digest, serial);
  }

  drop(): void {
    this.#account(-this.#bytes);
    [this.#records, this.#serials, this.#turnedAway] = [[], [], 0];
    caches.delete(this);
  }

  #takeRoom(bytes: number): boolean {
    if (isolate.bytes + bytes > isolate.capacity) {
      const [oldest] = caches;
      if (oldest && oldest.#lastBatch < isolate.batches - IDLE_BATCHES) oldest.drop();
      this.#turnedAway += bytes;
      if (this.#turnedAway > TURNED_AWAY) this.drop();
      if (isolate.bytes + bytes > isolate.capacity) return false;
    }
    if (this.#bytes === 0) caches.add(this);
    this.#account(bytes);
    return true;
  }

  #account(bytes: number): void {
    this.#bytes += bytes;
    isolate.bytes += bytes;
  }
}

/** V8 takes two bytes for each character of a text that has one outside Latin-1. */
function bytesOf(record: string): number {
  return ENTRY_BYTES + record.length * (/[\u0100-\uffff]/.test(record) ? 2 : 1);
}
