import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { asCairnError, cairn } from "../client.ts";
import icon from "../icon.svg";
import { Problem, useTitle } from "../parts/page.tsx";
import { signIn } from "../session.ts";

export function SignIn({ refusal }: { refusal: string | undefined }): JSX.Element {
  const [problem, setProblem] = useState(refusal);
  const [isBusy, setBusy] = useState(false);
  const field = useRef<HTMLInputElement>(null);
  useTitle("Sign in");
  useEffect(() => field.current?.focus(), []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    // People paste the whole header, too.
    const token = field.current?.value.trim().replace(/^(Authorization:\s*)?Bearer\s+/i, "") ?? "";
    setBusy(true);
    try {
      await cairn(token).partitions();
      signIn(token);
    } catch (error) {
      setProblem(asCairnError(error).message);
      setBusy(false);
      field.current?.select();
    }
  }

  return (
    <main class="sign-in">
      <form class="card" onSubmit={submit}>
        <img src={icon} alt="" width={52} height={52} />
        <h1>Sign in to Cairn</h1>
        <p class="faint">Use the admin token, or any token that may read.</p>
        <label for="token">Token</label>
        {/* It has no name, so not even a plain submission of the form could put it in a URL. */}
        <input id="token" ref={field} type="password" autocomplete="off" required />
        {problem && <Problem message={problem} />}
        <button type="submit" class="primary" disabled={isBusy}>
          Sign in
        </button>
        <p class="faint note">The token is kept in this tab only, until you sign out or close it.</p>
      </form>
      <a href="/swagger-ui">API reference</a>
    </main>
  );
}
