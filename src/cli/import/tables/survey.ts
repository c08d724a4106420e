// Works out a column's type from all of its cells.
import { quote } from "../../../model/errors.ts";
import { type DayOrder, readMoment, type TimeZone } from "./dates.ts";
import { type Literal, spellingOf } from "./grid.ts";
import { type DecimalMark, readNumber, SHORT_INTEGER } from "./numbers.ts";
import type { TypeName } from "./type-names.ts";
import {
  AS_GIVEN,
  BOOLEAN,
  type ColumnType,
  dateType,
  isNumber,
  JSON_VALUE,
  LIST,
  numberType,
  readBoolean,
  TEXT,
} from "./types.ts";

/** A cell that can be read in two ways, and that nothing in its column settles. */
export interface Question {
  line: number;
  problem: string;
  answers: TypeName[];
}

export interface Circumstances {
  name: string;
  asked: TypeName | undefined;
  zone: TimeZone;
  /** Whether the rest of the file shows that a point is not there to group thousands. */
  hasDecimalPoints: boolean;
}

interface Example {
  line: number;
  text: string;
}

/** The readings of a cell, as bits. */
const POINT = 1;
const COMMA = 2;
const TRUTH = 4;
const DAY_FIRST = 8;
const MONTH_FIRST = 16;
const STRUCTURE = 32;
const NUMBER = POINT | COMMA;
const DATE = DAY_FIRST | MONTH_FIRST;
const ANY = NUMBER | TRUTH | DATE | STRUCTURE;

/** Columns whose digits are labels, where 20.10 is not 20.1 and 2960 is no amount. */
const LABELS =
  /(?:^|_)(?:\w*version|ver|release|revision|rev|firmware|kernel|build|bios|os|serial|uuid|model|phone|zip|postcode|(?:host)?name)(?:_?(?:number|no|nr|code))?$/;

export class ColumnSurvey {
  #count = 0;
  /** The readings that every cell so far has. */
  #readings = ANY;
  /** The readings that any cell has. */
  #seen = 0;
  #literals = 0;
  #strings = 0;
  #hasLiteralStructure = false;
  /** The cell that took the last reading away. */
  #misfit: Example | undefined;
  #ambiguousNumber: Example | undefined;
  #ambiguousDate: Example | undefined;
  #hasComma = false;
  #hasTimes = false;
  #hasLocalTimes = false;
  /** Prices are padded to one length, as in 1.10 and 2.25. Versions are not, as in 1.10 and 1.9. */
  readonly #fractionLengths = new Set<number>();
  #hasPaddedFraction = false;
  readonly #asked: boolean;

  /** A column with a type that the user asked for is surveyed to its end, even after a cell that does not fit. */
  constructor(isAsked: boolean) {
    this.#asked = isAsked;
  }

  get isEmpty(): boolean {
    return this.#count === 0;
  }

  /** The decimal mark that this column proves. */
  get mark(): DecimalMark | undefined {
    const readings = this.#readings & NUMBER;
    return readings === POINT ? "." : readings === COMMA && this.#hasComma ? "," : undefined;
  }

  add(cell: string | Literal, line: number): void {
    this.#count++;
    if (typeof cell !== "string") {
      this.#literals++;
      if (typeof cell.value === "string") this.#strings++;
      if (typeof cell.value === "object") this.#hasLiteralStructure = true;
    }
    if (this.#readings === 0) return;
    const readings = this.#readingsOf(cell, line);
    if (readings === 0 && this.#asked) return;
    this.#seen |= readings;
    this.#readings &= readings;
    if (this.#readings === 0 && this.#count > 1) this.#misfit = { line, text: spellingOf(cell) };
  }

  decide(circumstances: Circumstances): ColumnType | Question {
    const { name, asked, zone } = circumstances;
    if (asked === "text") return TEXT;
    if (asked === "boolean") return BOOLEAN;
    if (asked === "list") return LIST;
    if (asked === "json") return JSON_VALUE;
    if (asked === "decimal-point" || asked === "decimal-comma")
      return numberType(asked === "decimal-point" ? "." : ",");
    if (asked === "dmy" || asked === "mdy") return this.#dates(asked, zone, true);
    if (asked === "number") return this.#number(circumstances);
    if (asked === "date") return this.#date(zone);

    const readings = this.#readings;
    if (this.isEmpty) return { ...TEXT, label: "empty" };
    if (readings & NUMBER) return LABELS.test(name) || this.#looksLikeVersions() ? TEXT : this.#number(circumstances);
    if (readings & TRUTH) return BOOLEAN;
    if (readings & DATE) return name.endsWith("version") ? TEXT : this.#date(zone);
    if (readings & STRUCTURE) return JSON_VALUE;
    if (this.#hasLiteralStructure || (this.#literals === this.#count && this.#strings < this.#count)) return AS_GIVEN;
    if (!this.#misfit || this.#seen === 0 || LABELS.test(name)) return TEXT;
    return { ...TEXT, label: `text (because of ${quote(this.#misfit.text)} on line ${this.#misfit.line})` };
  }

  /** Points alone, as in 10.100.200.250, do not make a number with grouped thousands. */
  #looksLikeVersions(): boolean {
    if ((this.#readings & NUMBER) === COMMA && !this.#hasComma) return true;
    return this.#hasPaddedFraction && this.#fractionLengths.size > 1;
  }

  #number({ hasDecimalPoints }: Circumstances): ColumnType | Question {
    const readings = this.#readings & NUMBER;
    const example = this.#ambiguousNumber;
    if (readings === COMMA) return numberType(",");
    if (readings === POINT || !example || (hasDecimalPoints && !this.#hasComma)) return numberType(".");
    const [point, comma] = [readNumber(example.text, "."), readNumber(example.text, ",")];
    const problem = `${quote(example.text)} is ${point} with a decimal point, and ${comma} with a decimal comma`;
    return { line: example.line, problem, answers: ["decimal-point", "decimal-comma", "text"] };
  }

  #date(zone: TimeZone): ColumnType | Question {
    const readings = this.#readings & DATE;
    const example = this.#ambiguousDate;
    if (readings === DAY_FIRST || readings === MONTH_FIRST)
      return this.#dates(readings === DAY_FIRST ? "dmy" : "mdy", zone, true);
    if (!example && readings !== 0) return this.#dates("dmy", zone, false);
    const { line, text } = example ?? this.#misfit ?? { line: 1, text: "" };
    return { line, problem: `${quote(text)} may have the day or the month first`, answers: ["dmy", "mdy", "text"] };
  }

  #dates(order: DayOrder, zone: TimeZone, doesOrderMatter: boolean): ColumnType {
    const details = doesOrderMatter ? [order === "dmy" ? "day first" : "month first"] : [];
    if (this.#hasLocalTimes) details.push(`taken as ${zone.name}, which --timezone sets`);
    return dateType(order, this.#hasTimes ? zone : undefined, details);
  }

  #readingsOf(cell: string | Literal, line: number): number {
    if (typeof cell !== "string") {
      const { value, text } = cell;
      if (isNumber(value)) return NUMBER;
      if (typeof value !== "string") return typeof value === "boolean" ? TRUTH : STRUCTURE;
      return this.#asked ? this.#readingsOf(text, line) : this.#dateReadings(text, line);
    }
    if (SHORT_INTEGER.test(cell)) return NUMBER;
    if (readBoolean(cell) !== undefined) return TRUTH;
    if (/^[[{]/.test(cell)) return JSON_VALUE.read(cell) === undefined ? 0 : STRUCTURE;
    return this.#numberReadings(cell, line) || this.#dateReadings(cell, line);
  }

  #numberReadings(text: string, line: number): number {
    const [point, comma] = [readNumber(text, "."), readNumber(text, ",")];
    if (point === undefined && comma === undefined) return 0;
    if (text.includes(",")) this.#hasComma = true;
    if (point !== undefined && comma !== undefined) {
      if (point !== comma) this.#ambiguousNumber ??= { line, text };
      return NUMBER;
    }
    const fraction = (point === undefined ? /^\d+,(\d+)$/ : /^\d+\.(\d+)$/).exec(text)?.[1];
    if (fraction) this.#fractionLengths.add(fraction.length);
    if (fraction && /\d0$/.test(fraction)) this.#hasPaddedFraction = true;
    return point === undefined ? COMMA : POINT;
  }

  #dateReadings(text: string, line: number): number {
    const dayFirst = readMoment(text, "dmy", this.#asked);
    const monthFirst = /^\d{4}/.test(text) ? dayFirst : readMoment(text, "mdy", this.#asked);
    const moment = dayFirst ?? monthFirst;
    if (moment?.time) this.#hasTimes = true;
    if (moment?.time && !moment.offset) this.#hasLocalTimes = true;
    if (dayFirst && monthFirst && dayFirst.date !== monthFirst.date) this.#ambiguousDate ??= { line, text };
    return (dayFirst ? DAY_FIRST : 0) | (monthFirst ? MONTH_FIRST : 0);
  }
}
