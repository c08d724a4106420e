// What the reader's own clock says about the times that a view is asked for.
import { parseMoment } from "../../model/moments.ts";

export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** How far the reader's clock may be behind the server's, in milliseconds. */
const SKEW = 60_000;

/** The server answers such a time with the present. */
export function isInFuture(time: string): boolean {
  return (parseMoment(time, Date.now()) ?? 0) > Date.now() + SKEW;
}
