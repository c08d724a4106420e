import { refuseNearMisses, wrongOption } from "./options.ts";

/** A `Date`, an ISO 8601 time or date, or how long ago by the server's clock, such as `12h` or `7d`. */
export type Moment = Date | string;

export interface AsOfOption {
  /** Reads the data as it was at this time. */
  as_of?: Moment | undefined;
}

/** An empty text, as from a variable that is not set, must not be taken for the present. */
export function spellMoment(moment: Moment | undefined, name: string): string | undefined {
  if (moment === "" || (moment instanceof Date && Number.isNaN(moment.getTime()))) {
    throw wrongOption(`"${name}" is not a time`);
  }
  return moment instanceof Date ? moment.toISOString() : moment;
}

/** The `as_of` parameter for some options. `asOf` is refused, since ignoring it would give today's values. */
export function asOfQuery(options: AsOfOption): { as_of: string | undefined } {
  refuseNearMisses(options, ["as_of"]);
  return { as_of: spellMoment(options.as_of, "as_of") };
}
