import { cairn } from "./client.ts";

/**
 * Whether the token may change this element, as that source if one is named. No route describes a token to its holder,
 * so this tries a command as a dry run, which keeps nothing.
 */
export function mayWrite(id: string, source: string | undefined, signal: AbortSignal): Promise<boolean> {
  return cairn()
    .write([{ cmd: "confirm", id }], { dry_run: true, idempotency: false, source, signal })
    .then(
      () => true,
      () => false,
    );
}
