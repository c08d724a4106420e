import { CairnError, quote } from "./errors.ts";

/**
 * Headings as the names of Prometheus's labels or Ansible's variables, which have only ASCII letters, digits and
 * underscores, and do not start with a digit. `#id` becomes `id`, and `kind(#)` becomes `kind`.
 */
export function namesOfColumns(headings: readonly string[]): string[] {
  const taken = new Map<string, string>();
  return headings.map((heading) => {
    const name = heading.split(/\W+/).filter(Boolean).join("_").replace(/^\d/, "_$&");
    if (!name) throw new CairnError(400, `the column ${quote(heading)} needs a name in ASCII; give it one with AS`);
    const other = taken.get(name);
    if (other !== undefined)
      throw new CairnError(
        400,
        `the columns ${quote(other)} and ${quote(heading)} would both be ${quote(name)}; rename one with AS`,
      );
    taken.set(name, heading);
    return name;
  });
}
