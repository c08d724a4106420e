import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Header } from "./parts/header.tsx";
import { Empty, Heading } from "./parts/page.tsx";
import { OVERVIEW, type Place, placeOf, searchUrl } from "./places.ts";
import { currentSession, signOut, watchSession } from "./session.ts";
import { ElementPage } from "./views/element.tsx";
import { Events } from "./views/events.tsx";
import { Overview } from "./views/overview.tsx";
import { Search } from "./views/search.tsx";
import { SignIn } from "./views/sign-in.tsx";

export function App(): JSX.Element {
  const [session, setSession] = useState(currentSession);
  const [place, setPlace] = useState(() => placeOf(location.hash));
  const main = useRef<HTMLElement>(null);

  useEffect(() => watchSession(() => setSession(currentSession())), []);
  useEffect(() => {
    const follow = (): void => setPlace(placeOf(location.hash));
    addEventListener("hashchange", follow);
    addEventListener("keydown", searchOnSlash);
    return () => {
      removeEventListener("hashchange", follow);
      removeEventListener("keydown", searchOnSlash);
    };
  }, []);

  // As after a page load, a new view starts at its top, and so does the keyboard unless the view has taken it.
  const identity = place.view === "element" ? place.id : place.view;
  useEffect(() => {
    scrollTo(0, 0);
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
  }, [identity, session.token]);

  if (!session.token) return <SignIn refusal={session.refusal} />;
  return (
    <>
      <Header current={place.view}>
        <button type="button" class="sign-out" onClick={() => signOut()}>
          Sign out
        </button>
      </Header>
      <main ref={main} tabIndex={-1}>
        <View key={identity} place={place} />
      </main>
    </>
  );
}

function View({ place }: { place: Place }): JSX.Element {
  switch (place.view) {
    case "overview":
      return <Overview />;
    case "search":
      return <Search {...place} />;
    case "element":
      return <ElementPage id={place.id} />;
    case "events":
      return <Events partition={place.partition} />;
    case "unknown":
      return (
        <>
          <Heading title="No such page" />
          <Empty>
            Nothing is at this address. <a href={OVERVIEW}>Go to the overview</a>.
          </Empty>
        </>
      );
  }
}

function searchOnSlash(event: KeyboardEvent): void {
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key !== "/" || isTyping || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const box = document.getElementById("query");
  if (box) box.focus();
  else location.assign(searchUrl());
}
