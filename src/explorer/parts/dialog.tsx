import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { asCairnError } from "../client.ts";
import { Problem } from "./page.tsx";

interface Props {
  title: string;
  /** The label of the button that goes ahead. */
  verb: string;
  /** Makes that button red. Without a field to fill in, the keyboard starts on Cancel. */
  isDestructive?: boolean;
  /** If it throws, the dialog stays open and shows why. */
  act(): unknown;
  close(): void;
  children: ComponentChildren;
}

/** A modal form. It is open for as long as it is rendered. */
export function Dialog({ title, verb, isDestructive = false, act, close, children }: Props): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const [problem, setProblem] = useState<string>();
  const [isBusy, setBusy] = useState(false);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (isBusy) return;
    setBusy(true);
    try {
      await act();
      // Closing it natively gives the focus back to the button that opened it.
      dialog.current?.close();
    } catch (error) {
      setProblem(asCairnError(error).message);
      setBusy(false);
    }
  }

  return (
    <dialog ref={dialog} aria-label={title} onClose={close}>
      <form onSubmit={submit}>
        <h2>{title}</h2>
        {children}
        {problem && <Problem message={problem} />}
        <div class="buttons">
          <button type="button" onClick={() => dialog.current?.close()}>
            Cancel
          </button>
          <button type="submit" class={isDestructive ? "primary danger" : "primary"} aria-disabled={isBusy}>
            {verb}
          </button>
        </div>
      </form>
    </dialog>
  );
}
