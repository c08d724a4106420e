// The zip file and the XML parts that a workbook is made of.
import zlib from "node:zlib";
import { SaxesParser } from "saxes";
import yauzl, { type Entry } from "yauzl";
import { messageOf } from "../../../client/errors.ts";
import { textOf } from "../../input/text.ts";
import { InputError } from "../records.ts";

const MEBIBYTE = 2 ** 20;
const MOST_PARTS = 10_000;

/** Sheets shrink by up to about 50 times. A part that is not small and shrinks by more than this is a zip bomb. */
const LARGEST_RATIO = 200;

/** The most text that may pass between two tags, which the XML parser would have to hold. */
const LONGEST_TEXT = 8 * MEBIBYTE;

export type Attributes = Record<string, string | undefined>;

/** Names come without their namespace prefix. */
export interface XmlHandlers {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

export class Archive {
  readonly #path: string;
  readonly #file: string;
  readonly #entries = new Map<string, Entry>();

  private constructor(path: string, file: string) {
    this.#path = path;
    this.#file = file;
  }

  /** Refuses a zip bomb by the sizes in its directory, to which each part is held as it is unpacked. */
  static async open(path: string, file: string): Promise<Archive> {
    const archive = new Archive(path, file);
    try {
      const zip = await yauzl.openPromise(path);
      for await (const entry of zip.eachEntry()) {
        if (zip.entryCount > MOST_PARTS)
          throw archive.refusal(`this zip file is past the limit of ${MOST_PARTS} parts`);
        const { fileName, uncompressedSize, compressedSize } = entry;
        if (uncompressedSize > MEBIBYTE && uncompressedSize > LARGEST_RATIO * Math.min(compressedSize, zip.fileSize)) {
          throw archive.refusal(
            `this looks like a zip bomb: ${fileName} unpacks to over ${LARGEST_RATIO} times its size`,
          );
        }
        archive.#entries.set(fileName.toLowerCase(), entry);
      }
    } catch (error) {
      throw archive.#damage(error);
    }
    return archive;
  }

  has(part: string): boolean {
    return this.#entries.has(part.toLowerCase());
  }

  refusal(message: string): InputError {
    return new InputError({ file: this.#file }, message);
  }

  /** A part's text, a piece at a time. */
  async *texts(part: string, mebibytes: number): AsyncGenerator<string> {
    const entry = this.#entries.get(part.toLowerCase());
    if (!entry) throw this.#damage(`it lacks ${part}`);
    if (entry.uncompressedSize > mebibytes * MEBIBYTE) {
      throw this.refusal(`${part} unpacks to more than the limit of ${mebibytes} MiB; save the sheet as CSV`);
    }
    try {
      yield* textOf(this.#bytes(entry), "utf-8");
    } catch (error) {
      throw this.#damage(error);
    }
  }

  /** Parses a part, and pauses after each piece so that the caller can pass on what the handlers have gathered. */
  async *parse(part: string, mebibytes: number, handlers: XmlHandlers): AsyncGenerator<void> {
    const parser = new SaxesParser({ position: false, xmlns: false } as const);
    let sinceTag = 0;
    parser.on("doctype", () => {
      throw this.refusal(`${part} has a DOCTYPE, which could declare entities, and no workbook needs one`);
    });
    parser.on("opentag", ({ name, attributes }) => {
      sinceTag = 0;
      handlers.open(localName(name), attributes);
    });
    parser.on("closetag", ({ name }) => handlers.close?.(localName(name)));
    for (const event of ["text", "cdata"] as const) parser.on(event, (text) => handlers.text?.(text));
    try {
      for await (const text of this.texts(part, mebibytes)) {
        sinceTag += text.length;
        if (sinceTag > LONGEST_TEXT) throw this.refusal(`${part} has a value past the limit of 8 MiB`);
        parser.write(text);
        yield;
      }
      parser.close();
    } catch (error) {
      throw this.#damage(error);
    }
  }

  /** Parses a part whose content is held in memory. */
  async read(part: string, handlers: XmlHandlers): Promise<void> {
    for await (const _ of this.parse(part, 256, handlers));
  }

  async *#bytes(entry: Entry): AsyncGenerator<Buffer> {
    const zip = await yauzl.openPromise(this.#path, { autoClose: false });
    try {
      let checksum = 0;
      for await (const chunk of await zip.openReadStreamPromise(entry)) {
        // Node has had this function since 20.15.
        checksum = zlib.crc32?.(chunk, checksum) ?? entry.crc32;
        yield chunk;
      }
      if (checksum !== entry.crc32) throw new Error(`the checksum of ${entry.fileName} is wrong`);
    } finally {
      zip.close();
    }
  }

  #damage(error: unknown): InputError {
    return error instanceof InputError
      ? error
      : this.refusal(`this workbook is damaged or cut short: ${messageOf(error)}`);
  }
}
