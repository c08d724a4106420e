export type DecimalMark = "." | ",";

/** Digits may be grouped in threes by the other mark, a space or an apostrophe. */
const SPELLINGS: Record<DecimalMark, RegExp> = {
  ".": /^[-−]?(?:0|[1-9]\d*|[1-9]\d{0,2}([, '’\u00a0\u202f])\d{3}(?:\1\d{3})*|(?=\.\d))(?:\.\d+)?(?:[eE][-+]\d{1,3})?$/,
  ",": /^[-−]?(?:0|[1-9]\d*|[1-9]\d{0,2}([. '’\u00a0\u202f])\d{3}(?:\1\d{3})*)(?:,\d+)?(?:[eE][-+]\d{1,3})?$/,
};

/** More digits than this are an identifier, and a double would not hold them. */
const MOST_DIGITS = 15;

export const SHORT_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/;

/** East Asian keyboards type digits and signs in their full-width forms. */
function narrowed(text: string): string {
  return /[０-９]/.test(text) ? text.normalize("NFKC") : text;
}

function plainSpelling(text: string, mark: DecimalMark): string {
  return text
    .replace(mark === "." ? /[, '’\u00a0\u202f]/g : /[. '’\u00a0\u202f]/g, "")
    .replace(",", ".")
    .replace("−", "-");
}

/** Gives nothing for what is better kept as text: leading zeros, a leading plus, and long strings of digits. */
export function readNumber(given: string, mark: DecimalMark): number | undefined {
  const text = narrowed(given);
  if (SHORT_INTEGER.test(text)) return Number(text);
  if (!SPELLINGS[mark].test(text)) return undefined;
  const plain = plainSpelling(text, mark);
  const number = Number(plain);
  const digits = /^-?\d+/.exec(plain)?.[0].replace("-", "").length ?? 0;
  return digits > MOST_DIGITS || !Number.isFinite(number) ? undefined : number;
}

/** For a column that the user says is numbers: it also takes `007`, `+5`, `1e3`, long integers, and an accountant's `(5)` or `5-`. */
export function forceNumber(text: string, mark: DecimalMark): number | bigint | undefined {
  if (SHORT_INTEGER.test(text) || (mark === "." && /^[1-9]\d{0,14}\.\d+$/.test(text))) return Number(text);
  const bare = narrowed(text)
    .replace(/^\((.+)\)$|^(.+)-$/, "-$1$2")
    .replace(/^\+/, "")
    .replace(/^(-?)0+(?=\d)/, "$1")
    .replace(/(?<=\d[eE])(?=\d)/, "+");
  if (bare === "" || !SPELLINGS[mark].test(bare)) return undefined;
  const plain = plainSpelling(bare, mark);
  if (/^-?\d{16,}$/.test(plain)) return BigInt(plain);
  return Number.isFinite(Number(plain)) ? Number(plain) : undefined;
}
