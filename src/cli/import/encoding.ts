import { BadEncoding, textOf } from "../input/text.ts";
import { InputError } from "./records.ts";

type Bytes = () => AsyncIterable<Buffer>;

export interface Encoding {
  name: string;
  /** Where the file does not tell: the first word that depends on the guess. */
  guessedFrom?: string;
}

const WESTERN = "windows-1252";

/**
 * What Western European text does not have, and other code pages show when they are read as windows-1252: rare signs,
 * three accented letters in a row, an accented capital or a sign inside a word, and pieces of UTF-8.
 */
const NOT_WESTERN =
  /[^\p{ASCII}À-ÏÑ-Üßà-ïñ-üœ€£§©®°±²³µ·½«»ºª¿¡‘’“”„–—…•™\u00a0]|[À-ÿ]{3}|[a-z][À-ÖØ-Ü]|\p{L}[£§©±²³µ½œ“”„…•]\p{L}|[a-ln-z][²³]|[ÂÃ]\P{ASCII}/u;

const PIECE_OF_UTF8 = /[ÂÃÄÅÐÑ][\u0080-\u00bf]|â€/;

/** Reads the whole file to tell its encoding, so that a fault near its end is found before anything is written. */
export async function encodingOf(file: string, bytes: Bytes, given: string | undefined): Promise<Encoding> {
  const name = given ?? (await declaredEncoding(bytes)) ?? "utf-8";
  const fault = await faultIn(file, textOf(bytes(), name));
  if (!fault) return { name };
  if (given) throw fault;

  let word: string | undefined;
  // A byte-order mark wins over the encoding that is asked for, so a marked file fails again.
  const doubt = await faultIn(file, textOf(bytes(), WESTERN), (text) => {
    const at = text.search(/\P{ASCII}/u);
    if (at >= 0) word ??= wordAt(text, at);
    return text.search(NOT_WESTERN);
  });
  if (doubt && PIECE_OF_UTF8.test(doubt.message)) {
    throw new InputError(
      fault.place,
      "this is not valid UTF-8, though other lines are; correct it, and save the file again",
    );
  }
  if (doubt) throw doubt;
  return { name: WESTERN, guessedFrom: word ?? "" };
}

async function declaredEncoding(bytes: Bytes): Promise<string | undefined> {
  for await (const chunk of bytes()) {
    return /^<\?xml[^>]*encoding=["'](?!utf-?16)([\w-]+)/i.exec(chunk.toString("latin1", 0, 200))?.[1];
  }
}

function wordAt(text: string, at: number): string {
  const before = /\p{L}*$/u.exec(text.slice(Math.max(0, at - 20), at))?.[0];
  return `${before}${/^..?\p{L}*/su.exec(text.slice(at, at + 20))?.[0].trim()}`;
}

/** `findDoubt` gives the index of the first character that seems to be misread, or -1. */
async function faultIn(
  file: string,
  texts: AsyncIterable<string>,
  findDoubt: (text: string) => number = () => -1,
): Promise<InputError | undefined> {
  let line = 1;
  try {
    for await (const text of texts) {
      const doubt = findDoubt(text);
      const end = doubt < 0 ? text.length : doubt;
      for (let at = text.indexOf("\n"); at >= 0 && at < end; at = text.indexOf("\n", at + 1)) line++;
      if (doubt < 0) continue;
      return new InputError(
        { file, line },
        `this is not UTF-8, and ${WESTERN} would make it ${JSON.stringify(wordAt(text, doubt))}; ` +
          "name its encoding, as in --encoding windows-1250, or save it as UTF-8",
      );
    }
  } catch (error) {
    if (!(error instanceof BadEncoding)) throw error;
    return new InputError({ file, line }, error.message);
  }
}
