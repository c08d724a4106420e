const LOCAL_TIME = /^(\d{4}-?\d\d-?\d\d[T ]\d\d(?::?\d\d){0,2}(?:[.,]\d+)?) ?(\D.{0,60})$/i;

const UTC = /^(Z|UTC?|GMT|Etc\/(UTC|GMT))$/i;

/** Such as `+0100`, `-03`, `UTC+01:00` and `GMT+5:30`, and then perhaps the zone's name. */
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d|\d(?!\d))(?::?(\d\d))?(?: ([A-Z]{3,5}|[+-]\d+|\([A-Z ]+\)))?$/i;

/**
 * Respells a date-time's offset as ISO 8601 does, so that `2024-03-04 08:15:00 +0100` and `2024-03-04 08:15:00 UTC`
 * can be parsed. Any other text comes back as it is. That includes a zone's name alone: `CST` is three zones, and in
 * `Europe/Paris` one hour of each year happens twice.
 */
export function withIsoOffset(text: string): string {
  const [, local, zone = ""] = LOCAL_TIME.exec(text) ?? [];
  if (UTC.test(zone)) return `${local}Z`;
  const [, sign, hours, minutes = "00", name = ""] = OFFSET.exec(zone) ?? [];
  if (hours === undefined) return text;
  const contradicts = UTC.test(name.replace(/[()]/g, "")) && Number(hours + minutes) !== 0;
  const repeatsWrongly = /^[+-]/.test(name) && name.padEnd(5, "0") !== sign + hours + minutes;
  return contradicts || repeatsWrongly ? text : `${local}${sign}${hours.padStart(2, "0")}:${minutes}`;
}
