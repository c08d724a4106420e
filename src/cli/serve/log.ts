import { createWriteStream, fstatSync } from "node:fs";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { isatty } from "node:tty";

/** Bytes that may wait for a slow reader. Lines past that are dropped, and counted. */
const BACKLOG_BYTES = 4 * 1024 * 1024;

/** workerd stops serving while a write to its log blocks. A file never does, so only a file is handed to it directly. */
export function outputFor(descriptor: number): number | "pipe" {
  return fstatSync(descriptor).isFile() ? descriptor : "pipe";
}

/** One for each descriptor, however many servers this process starts. */
const sinks = new Map<number, (line: string) => void>();

/** Copies lines to a descriptor, and keeps reading them even if that is slow or closed. */
export function relay(input: Readable, descriptor: number): void {
  const sink = sinks.get(descriptor) ?? sinkFor(writerTo(descriptor));
  sinks.set(descriptor, sink);
  createInterface({ input }).on("line", sink);
}

function sinkFor(output: Writable): (line: string) => void {
  let dropped = 0;
  output.on("error", () => (dropped = Number.POSITIVE_INFINITY));
  output.on("drain", () => {
    if (dropped > 0) output.write(`${JSON.stringify({ dropped_lines: dropped })}\n`);
    dropped = 0;
  });
  return (line) => {
    if (dropped > 0 || output.writableLength > BACKLOG_BYTES) dropped++;
    else output.write(`${line}\n`);
  };
}

/** Node's own streams block on a terminal, and a file stream gives up on a full pipe. */
function writerTo(descriptor: number): Writable {
  const standard = [undefined, process.stdout, process.stderr][descriptor];
  return standard && !isatty(descriptor) ? standard : createWriteStream("", { fd: descriptor, autoClose: false });
}
