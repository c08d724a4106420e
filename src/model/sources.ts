import { type Access, ADMIN } from "./access.ts";
import { CairnError, quote } from "./errors.ts";

/** The source of what the admin token writes. Its values beat those of every other source. */
export const MANUAL = "manual";

/** The source that a token of this name writes as, unless a request names another. */
export function defaultSource(by: string): string {
  return by === ADMIN.name ? MANUAL : by;
}

/** A pattern is a source's name, or a prefix followed by `*`. */
export function fitsPattern(source: string, pattern: string): boolean {
  return pattern.endsWith("*") ? source.startsWith(pattern.slice(0, -1)) : source === pattern;
}

/** The sources that a token is limited to. */
export interface SourceScope {
  /** The token's own name, which it may always use. It is not a pattern, even if it ends in `*`. */
  name: string;
  patterns: string[];
}

export function sourceScopeOf({ name, sources }: Access): SourceScope | undefined {
  return sources ? { name, patterns: sources } : undefined;
}

export function isInScope(source: string, { name, patterns }: SourceScope): boolean {
  return source === name || patterns.some((pattern) => fitsPattern(source, pattern));
}

/** The source that a request acts as. It is a 403 if the token may not use the one that the request names. */
export function sourceOf(access: Access, named: string | undefined): string {
  if (named === undefined) return access.id === ADMIN.id ? MANUAL : access.name;
  const scope = sourceScopeOf(access);
  if (!scope || isInScope(named, scope)) return named;
  const allowed = [scope.name, ...scope.patterns].slice(0, 10).map(quote).join(", ");
  throw new CairnError(403, `this token may not act as the source ${quote(named)}; it may use ${allowed}`);
}
