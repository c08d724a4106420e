import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { CairnError } from "../../client/index.ts";
import { asCairnError, isWorthRetrying } from "../client.ts";
import { Problem } from "./page.tsx";

export interface Load<T> {
  /** While a new value is loading, this is the previous one. */
  value?: T | undefined;
  error?: CairnError;
  isBusy: boolean;
  reload(): void;
}

/** Fetches again whenever the inputs change, and drops the reply to any earlier request. */
export function useLoad<T>(fetchValue: (signal: AbortSignal) => Promise<T>, inputs: unknown[]): Load<T> {
  const [state, setState] = useState<Omit<Load<T>, "reload">>({ isBusy: true });
  const [round, setRound] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    setState(({ value }) => ({ value, isBusy: true }));
    // Inside a promise, so that an error that is thrown at once is shown like any other.
    new Promise<T>((resolve) => resolve(fetchValue(signal))).then(
      (value) => signal.aborted || setState({ value, isBusy: false }),
      (error: unknown) => signal.aborted || setState({ error: asCairnError(error), isBusy: false }),
    );
    return () => controller.abort();
  }, [...inputs, round]);
  return { ...state, reload: () => setRound((count) => count + 1) };
}

export function Loaded<T>({ load, children }: { load: Load<T>; children(value: T): ComponentChildren }): JSX.Element {
  const { value, error, reload } = load;
  if (error) return <Problem message={error.message} retry={isWorthRetrying(error) ? reload : undefined} />;
  if (value === undefined) return <Loading />;
  return <>{children(value)}</>;
}

export function Loading(): JSX.Element {
  return (
    <p class="empty waiting" role="status">
      Loading…
    </p>
  );
}
