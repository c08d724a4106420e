import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";

interface Children {
  children?: ComponentChildren;
}

export function useTitle(title: string): void {
  useEffect(() => {
    document.title = `${title} · Cairn`;
  }, [title]);
}

/** A view's title, on the page and on the tab. Its children stand beside it. */
export function Heading({ title, children }: { title: string } & Children): JSX.Element {
  useTitle(title);
  return (
    <div class="heading">
      <h1>{title}</h1>
      {children}
    </div>
  );
}

export function Card({ title, aside, children }: { title: string; aside?: ComponentChildren } & Children): JSX.Element {
  return (
    <section class="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside}
      </header>
      {children}
    </section>
  );
}

export function Empty({ children }: Children): JSX.Element {
  return <p class="empty">{children}</p>;
}

/** Stands where an answer's card would, and says that there is none. */
export function EmptyCard({ children }: Children): JSX.Element {
  return (
    <section class="card" role="status">
      <Empty>{children}</Empty>
    </section>
  );
}

export function Problem({ message, retry }: { message: string; retry?: (() => void) | undefined }): JSX.Element {
  return (
    <div class="problem" role="alert">
      <span>{message}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

/** Something that the reader has to know in order to trust what is shown. */
export function Notice({ children }: Children): JSX.Element {
  return (
    <p class="notice" role="note">
      {children}
    </p>
  );
}

/** A control with its label above it. */
export function Field({ label, children }: { label: string } & Children): JSX.Element {
  return (
    // biome-ignore lint/a11y/noLabelWithoutControl: the control is among the children
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }): JSX.Element | null {
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), 1_500);
    return () => clearTimeout(timer);
  }, [outcome]);
  // Browsers offer the clipboard only over https and on localhost.
  if (!navigator.clipboard) return null;
  const copy = (): Promise<void> =>
    navigator.clipboard.writeText(text).then(
      () => setOutcome("Copied"),
      () => setOutcome("Not allowed"),
    );
  return (
    <button type="button" class="small" aria-label={`Copy ${what}`} onClick={copy}>
      {outcome ?? "Copy"}
    </button>
  );
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;
}
