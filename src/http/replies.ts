import { type Failure, isTransient } from "../model/errors.ts";

/** Answers with text that is JSON already. */
export function jsonText(text: string, status = 200): Response {
  const headers: Record<string, string> = {
    "Content-Type": "application/json; charset=utf-8",
    "X-Content-Type-Options": "nosniff",
  };
  if (status === 401) headers["WWW-Authenticate"] = "Bearer";
  if (isTransient(status)) headers["Retry-After"] = "1";
  return new Response(text, { status, headers });
}

export function json(value: unknown, status = 200): Response {
  return jsonText(JSON.stringify(value), status);
}

/** `more` are further fields of the error. */
export function failure({ code, message }: Failure, more?: object): Response {
  return json({ code, message, transient: isTransient(code), ...more }, code);
}
