import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { asRefusal, type Refusal } from "../api.ts";
import { Problem } from "./page.tsx";

export interface Load<T> {
  /** While a new one is on its way, this is the last one. */
  value?: T | undefined;
  refusal?: Refusal;
  isBusy: boolean;
  reload(): void;
}

/** Fetches anew whenever the inputs change. An answer that has been overtaken is dropped. */
export function useLoad<T>(fetchValue: (signal: AbortSignal) => Promise<T>, inputs: unknown[]): Load<T> {
  const [state, setState] = useState<Omit<Load<T>, "reload">>({ isBusy: true });
  const [round, setRound] = useState(0);
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    setState(({ value }) => ({ value, isBusy: true }));
    fetchValue(signal).then(
      (value) => signal.aborted || setState({ value, isBusy: false }),
      (error: unknown) => signal.aborted || setState({ refusal: asRefusal(error), isBusy: false }),
    );
    return () => controller.abort();
  }, [...inputs, round]);
  return { ...state, reload: () => setRound((count) => count + 1) };
}

export function Loaded<T>({ load, children }: { load: Load<T>; children(value: T): ComponentChildren }): JSX.Element {
  const { value, refusal, reload } = load;
  if (refusal) return <Problem message={refusal.message} retry={refusal.mayPass ? reload : undefined} />;
  if (value !== undefined) return <>{children(value)}</>;
  return (
    <p class="empty waiting" role="status">
      Loading…
    </p>
  );
}
