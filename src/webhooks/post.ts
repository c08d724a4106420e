import { version } from "../../package.json";
import { ANSWER_TIME, type Webhook } from "../protocol/webhooks.ts";
import { signedHeaders } from "./signature.ts";
import { ONLY_PUBLIC, splitCredentials } from "./urls.ts";

export interface Message {
  id: string;
  body: string;
}

/** Why an attempt failed. */
export interface Refusal {
  message: string;
  /** Milliseconds that the receiver asked for in `Retry-After`. */
  wait?: number;
  /** The receiver wants no more messages. */
  isGone?: boolean;
}

/** Sends a message once, and gives nothing if the receiver took it. */
export async function post(webhook: Webhook, message: Message, isPublicOnly: boolean): Promise<Refusal | undefined> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), ANSWER_TIME);
  try {
    const [url, authorization] = splitCredentials(webhook.url);
    const headers = {
      "Content-Type": "application/json",
      "User-Agent": `Cairn/${version}`,
      ...(authorization && { Authorization: authorization }),
      ...(await signedHeaders(webhook.secret, message.id, message.body)),
    };
    const { body } = message;
    const response = await fetch(url, { method: "POST", headers, body, redirect: "manual", signal: timeout.signal });
    response.body?.cancel().catch(() => {});
    return response.ok ? undefined : refusalOf(response);
  } catch {
    // The runtime's own message can hold the URL, so it is neither stored nor logged.
    if (timeout.signal.aborted) return { message: `the receiver did not answer within ${ANSWER_TIME / 1000} seconds` };
    const advice = `check its name, port and certificate${isPublicOnly ? `. ${ONLY_PUBLIC}` : ""}`;
    return { message: `the connection to the receiver failed; ${advice}` };
  } finally {
    clearTimeout(timer);
  }
}

function refusalOf({ status, headers }: Response): Refusal {
  const answered = `the receiver answered ${status}`;
  if (status === 410) return { message: `${answered}, so the webhook was paused`, isGone: true };
  if (status >= 300 && status < 400) return { message: `${answered}, and redirects are not followed` };
  const retryAfter = headers.get("Retry-After") ?? "0";
  const wait = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return { message: answered, wait: wait || 0 };
}
