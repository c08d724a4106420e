// The token lives in sessionStorage, which ends with the tab and is shared with the API reference.

const KEY = "cairn.token";
const CHANGED = "cairn-session";

export interface Session {
  token: string | null;
  /** Why the server ended the last session, if it did. */
  refusal?: string | undefined;
}

let session: Session = { token: withStorage((storage) => storage.getItem(KEY)) ?? null };

export function currentSession(): Session {
  return session;
}

export function signIn(token: string): void {
  withStorage((storage) => storage.setItem(KEY, token));
  change({ token });
}

export function signOut(refusal?: string): void {
  withStorage((storage) => storage.removeItem(KEY));
  change({ token: null, refusal });
}

/** Gives the function that stops watching. */
export function watchSession(listener: () => void): () => void {
  addEventListener(CHANGED, listener);
  return () => removeEventListener(CHANGED, listener);
}

function change(next: Session): void {
  session = next;
  dispatchEvent(new Event(CHANGED));
}

/** A browser that blocks site data throws here. The session then lasts as long as the page. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

// A page that Back restores from the browser's cache must not bring back a token that was signed out meanwhile.
addEventListener("pageshow", ({ persisted }) => {
  if (persisted) change({ token: withStorage((storage) => storage.getItem(KEY)) ?? null });
});
