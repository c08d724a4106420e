import type { Element } from "../../graph/element.ts";
import type { Version } from "../../language/functions/define.ts";
import { lengthOf, type Value, valueOfAttribute } from "../../language/values.ts";
import type { WorkMeter } from "../../language/work.ts";
import { fromBody } from "../../model/attributes.ts";
import type { Store } from "../../store/store.ts";
import { Rewinding, visitRewound } from "../past/rewind.ts";

/**
 * An element's versions from the one that it had at `time` on, oldest first. With a name, they are only those that
 * changed that attribute. A 410 says if the history is no longer stored.
 */
export function versionsOf(
  store: Store,
  element: Element,
  time: number,
  name: string | undefined,
  work: WorkMeter,
): Version[] {
  const versions: Version[] = [];
  let value: Value = name === undefined ? undefined : valueOfAttribute(element.attributes, name);
  let length = 0;
  const rewinding = new Rewinding(element, time, (revision) => {
    const before = name === undefined ? undefined : valueOfAttribute(fromBody(revision.old), name);
    if (name !== undefined && before === undefined && !Object.hasOwn(fromBody(revision.new).state, name)) return;
    length += lengthOf(value);
    work.checkLength(length);
    versions.push({ since: revision.time, value });
    value = before;
  });
  const spend = (units: number): boolean => {
    work.charge(units);
    return true;
  };
  visitRewound(
    store,
    (visit) => visit([element.key, ""]),
    () => ({ rewinding, visit: () => true }),
    spend,
  );
  versions.push({ since: rewinding.modified ?? element.header.created, value });
  return versions.reverse();
}
