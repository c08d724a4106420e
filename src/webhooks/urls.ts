import { CairnError } from "../model/errors.ts";
import { WEBHOOK_LIMITS } from "../protocol/webhooks.ts";

// A webhook's URL may hold credentials, so no message here repeats it.

export const ONLY_PUBLIC = "`cairn serve` reaches private addresses only with --allow-private-webhooks";

/** Gives the URL in its normal form, or throws a 400. */
export function checkUrl(given: string, isPublicOnly: boolean): string {
  const url = URL.parse(given);
  if (!url || !["http:", "https:"].includes(url.protocol) || /[\s\p{Cc}]/u.test(given.trim())) {
    throw new CairnError(400, '"url" is malformed; expected one that starts with https:// or http://, with no spaces');
  }
  if (url.href.length > WEBHOOK_LIMITS.urlLength) {
    throw new CairnError(400, `"url" is longer than the limit of ${WEBHOOK_LIMITS.urlLength} characters`);
  }
  if (isPublicOnly && isPrivateHost(url.hostname)) {
    throw new CairnError(400, `"url" has a private address, and ${ONLY_PUBLIC}`);
  }
  return url.href;
}

const PRIVATE_IPV4 = /^(0|10|127|169\.254|172\.(1[6-9]|2\d|3[01])|192\.168|100\.(6[4-9]|[7-9]\d|1[01]\d|12[0-7]))\./;

/** The unspecified and loopback addresses, and those that are unique local or link-local. */
const PRIVATE_IPV6 = /^\[(::1?\]|f[cd][\da-f]{2}:|fe[89ab][\da-f]:)/;

/**
 * Whether a host, as `URL` has normalised it, is private on its face. This only gives an early and clear error. The
 * guard is workerd's network service, which sees the addresses that a name resolves to at each delivery.
 */
export function isPrivateHost(host: string): boolean {
  const mapped = /^\[::ffff:([\da-f]{1,4}):[\da-f]{1,4}\]$/.exec(host)?.[1];
  if (mapped) {
    const start = Number.parseInt(mapped, 16);
    return PRIVATE_IPV4.test(`${start >> 8}.${start & 255}.`);
  }
  return /^[\d.]+$/.test(host) ? PRIVATE_IPV4.test(host) : PRIVATE_IPV6.test(host) || /(^|\.)localhost\.?$/.test(host);
}

/** Takes the user and password out of a URL, since `fetch` does not send them, and gives them as a header's value. */
export function splitCredentials(href: string): [url: string, authorization: string | undefined] {
  const url = new URL(href);
  if (!url.username && !url.password) return [href, undefined];
  const bytes = `${url.username}:${url.password}`.replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  url.username = url.password = "";
  return [url.href, `Basic ${btoa(bytes)}`];
}

/** The URL for a listing. The user is hidden too, because some services take a token in its place. */
export function withCredentialsHidden(href: string): string {
  const [url, authorization] = splitCredentials(href);
  return authorization ? url.replace("://", "://***@") : url;
}
