import { CairnError, quote } from "../model/errors.ts";
import { isNearMiss } from "../model/near-miss.ts";

/** A URL's parameters. Unknown ones are ignored. If one is repeated, its first value counts. */
export class QueryString {
  readonly #values = new Map<string, string[]>();

  constructor(search: string) {
    if (search === "") return;
    for (const [name, value] of new URLSearchParams(search))
      this.#values.set(name, [...(this.#values.get(name) ?? []), value]);
  }

  get names(): string[] {
    return [...this.#values.keys()];
  }

  /** Every value of a repeated parameter, as it was sent. */
  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  /** An empty value counts as none. */
  text(name: string): string | undefined {
    return this.all(name)[0] || undefined;
  }

  required(name: string): string {
    const value = this.text(name);
    if (value === undefined) throw new CairnError(400, `the parameter "${name}" is missing`);
    return value;
  }

  /** Every value, from repeats and from lists with commas alike. */
  list(name: string): string[] {
    const values = this.all(name).flatMap((value) => value.split(","));
    return [...new Set(values.filter((value) => value.trim() !== ""))];
  }

  /** If the parameter appears twice, `true` wins, so that a `dry_run` or `atomic` is never lost. */
  flag(name: string): boolean {
    return this.all(name)
      .map((value) => {
        if (!/^(true|false|1|0)$/i.test(value)) throw wrong(name, value, "true or false");
        return /^(true|1)$/i.test(value);
      })
      .includes(true);
  }

  /** Refuses a misspelling of any of these names. If it were ignored, `dry-run=true` would write for real. */
  refuseNearMisses(names: readonly string[]): void {
    for (const [given, values] of this.#values) {
      const buried = names.find((name) =>
        values.some(
          (value) =>
            /[?;]/.test(value) && value.split(/[?;]/).some((part, at) => at > 0 && part.startsWith(`${name}=`)),
        ),
      );
      if (buried) throw new CairnError(400, `"${buried}" is inside the value of ${quote(given)}; put & before it`);
      const meant = names.find((name) => isNearMiss(given, name));
      if (meant) throw new CairnError(400, `there is no parameter ${quote(given)}; did you mean "${meant}"?`);
    }
  }

  /** Refuses any request for a dry run, however it is spelled. `dry_run=false` asks for none, and is allowed. */
  refuseDryRun(route: string): void {
    for (const [given, values] of this.#values) {
      if (given !== "dry_run" && !isNearMiss(given, "dry_run")) continue;
      if (values.every((value) => /^(false|0)$/i.test(value))) continue;
      throw new CairnError(
        400,
        `${route} has no dry run, so nothing was done; leave out ${quote(given)} to do it for real`,
      );
    }
  }

  /** Refuses a field of the body that was put in the URL, however it is spelled there. */
  refuseBodyField(name: string): void {
    const given = this.names.find((other) => other === name || isNearMiss(other, name));
    if (given) throw new CairnError(400, `there is no parameter ${quote(given)}; send "${name}" in the body`);
  }

  integer(name: string, least: number): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (/^\d{1,15}$/.test(value) && Number(value) >= least) return Number(value);
    throw wrong(name, value, `a whole number from ${least}`);
  }

  seconds(name: string, most: number): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (/^\d*\.?\d+$/.test(value) && Number(value) <= most) return Number(value);
    throw wrong(name, value, `a number of seconds from 0 to ${most}`);
  }
}

export function wrong(name: string, value: string, expected: string): CairnError {
  return new CairnError(400, `the parameter "${name}" is ${quote(value)}; expected ${expected}`);
}
