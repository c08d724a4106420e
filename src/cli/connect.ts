import { Cairn } from "../client/index.ts";
import { DEFAULT_FOLDER, layoutOf, readLine } from "./serve/folder.ts";
import { note } from "./terminal.ts";

const DEFAULT_URL = "http://127.0.0.1:8787";

/** The server and token that the environment names, or else those of a `cairn serve` in the current folder. */
export function findServer(): { url: string; token: string } {
  const { CAIRN_URL, CAIRN_TOKEN, CAIRN_ADMIN_TOKEN } = process.env;
  const files = layoutOf(DEFAULT_FOLDER);
  const local = readLine(files.url);
  const url = CAIRN_URL || local || DEFAULT_URL;
  if (CAIRN_TOKEN) return { url, token: CAIRN_TOKEN };
  // The data folder's admin token is sent only to the server that uses that folder.
  const token = local === url.replace(/\/$/, "") && (CAIRN_ADMIN_TOKEN?.trim() || readLine(files.token));
  if (token) return { url, token };
  throw new Error(
    CAIRN_URL || local
      ? "CAIRN_TOKEN is not set; set it to a token of that server"
      : "no server is running from this folder; start one, or set CAIRN_URL and CAIRN_TOKEN",
  );
}

/** Faults that mean that nothing was sent: no such host, nothing listening, or a certificate that is not trusted. */
const UNREACHABLE = /ECONNREFUSED|ENOTFOUND|CERT|SSL|UNABLE_TO_VERIFY/;

export class Unreachable extends Error {}

/** A client that retries for a while after a fault, but gives up at once on a server that it has never reached. */
export function connect(options: { retries?: number; warn?: (text: string) => void } = {}): Cairn {
  const { retries, warn = note } = options;
  let wasReached = false;
  return new Cairn({
    ...findServer(),
    retries,
    fetch: async (url, init) => {
      const response = await fetch(url, init);
      wasReached = true;
      return response;
    },
    onRetry: ({ message, cause }, milliseconds) => {
      const code = cause instanceof Error && "code" in cause ? String(cause.code) : "";
      if (!wasReached && UNREACHABLE.test(code)) throw new Unreachable(`${message}; check CAIRN_URL and the server`);
      wasReached = true;
      if (milliseconds >= 1000) warn(`${message}; trying again in ${Math.round(milliseconds / 1000)} s`);
    },
  });
}
